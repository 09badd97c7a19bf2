"""Naive Bayes with `pi` and `theta` integrated out. With document d taken out of the counts,

    p(z[d] = k) ∝ (class_counts[k] + class_prior[k])
                  Π_v rising(word_counts[k, v] + word_prior[v], W[d, v])
                  / rising(token_counts[k] + Σ word_prior, length of d)

where rising(x, n) = x (x + 1) ... (x + n - 1).
"""

from math import lgamma
from typing import Any

import numpy as np
from numba import njit
from numpy.random import Generator

from mcmc_check.arrays import Array, Data, State
from mcmc_check.samplers.naive_bayes.problem import Problem, Tally, count, recount, set_up
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import draw_index


def run(model: Any, states: State, data: Data, rng: Generator, draws: int, thin: int) -> State:
    problem, tally, z = set_up(model, states, data)
    z = room_for(draws, z)
    _chains(problem, tally, z, thin, rng)
    return {"z": z}


@njit(cache=True)
def _chains(problem: Problem, tally: Tally, z: Array, thin: int, rng: Generator) -> None:
    for chain in range(len(z)):
        recount(tally, problem.corpus, chain, z[chain, 0])
        for draw in range(z.shape[1]):
            labels = resume(z, chain, draw)
            for _ in range(thin):
                _sweep(problem, tally, chain, labels, rng)


@njit(cache=True)
def _sweep(problem: Problem, tally: Tally, chain: int, z: Array, rng: Generator) -> None:
    corpus, prior_mass = problem.corpus, problem.word_prior.sum()
    log_weights = np.empty(len(problem.class_prior))
    for document in range(len(z)):
        if problem.known[chain, document]:
            continue
        row = chain * corpus.stride + document
        count(tally, corpus, row, z[document], -1)
        for label in range(len(log_weights)):
            log_weight = np.log(tally.class_counts[label] + problem.class_prior[label])
            length = 0
            for at in range(corpus.starts[row], corpus.starts[row + 1]):
                word, repeats = corpus.words[at], corpus.counts[at]
                seen = tally.word_counts[label, word] + problem.word_prior[word]
                log_weight += log_rising(seen, repeats)
                length += repeats
            log_weights[label] = log_weight - log_rising(tally.token_counts[label] + prior_mass, length)
        z[document] = draw_index(log_weights, rng)
        count(tally, corpus, row, z[document], 1)


@njit(cache=True, inline="always")
def log_rising(start: float, steps: int) -> float:
    return np.log(start) if steps == 1 else lgamma(start + steps) - lgamma(start)
