"""Naive Bayes with `pi` integrated out: the sampler of Resnik and Hardisty (2010).

    p(z[d] = k) ∝ (documents of class k, without d + class_prior[k]) Π_v theta[k, v]^W[d, v]

Then each `theta[k]` is drawn from its Dirichlet, given the counts.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled
from mcmc_check.samplers.naive_bayes.problem import (
    Problem,
    Tally,
    begin,
    count,
    log_likelihood,
    resample_priors,
    sampled_priors,
    set_up,
)
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import draw_index, draw_log_dirichlet, logs_of, probabilities_of


def run(model: Any, states: State, data: Data, rng: Generator, draws: int, thin: int) -> State:
    problem, tally, z = set_up(model, states, data, draws)
    z = room_for(draws, z)
    log_theta = room_for(draws, logs_of(states["theta"]), tally.word_counts.shape)
    _chains(problem, tally, z, log_theta, thin, rng)
    return {"z": z, "theta": probabilities_of(log_theta)} | sampled_priors(problem)


@compiled
def _chains(
    problem: Problem, tally: Tally, z: Array, log_theta: Array, thin: int, rng: Generator
) -> None:
    for chain in range(len(z)):
        begin(problem, tally, chain, z[chain, 0])
        for draw in range(z.shape[1]):
            state = resume(z, chain, draw), resume(log_theta, chain, draw)
            for _ in range(thin):
                _sweep(problem, tally, chain, draw, *state, rng)


@compiled
def _sweep(
    problem: Problem,
    tally: Tally,
    chain: int,
    draw: int,
    z: Array,
    log_theta: Array,
    rng: Generator,
) -> None:
    corpus = problem.corpus
    log_weights = np.empty(len(log_theta))
    for document in range(len(z)):
        if problem.known[chain, document]:
            continue
        row = chain * corpus.stride + document
        count(tally, corpus, row, z[document], -1)
        for label in range(len(log_weights)):
            log_weights[label] = np.log(
                tally.class_counts[label] + problem.class_prior.values[label]
            )
            log_weights[label] += log_likelihood(corpus, row, log_theta, label)
        z[document] = draw_index(log_weights, rng)
        count(tally, corpus, row, z[document], 1)

    resample_priors(problem, tally, chain, draw, rng)
    for label in range(len(log_theta)):
        draw_log_dirichlet(
            problem.word_prior.values, tally.word_counts[label], rng, log_theta[label]
        )
