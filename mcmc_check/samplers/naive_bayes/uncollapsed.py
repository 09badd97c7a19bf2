"""Naive Bayes, with every variable sampled.

    p(z[d] = k) ∝ pi[k] Π_v theta[k, v]^W[d, v]

Then `pi` and each `theta[k]` are drawn from their Dirichlets, given the counts.
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, subroutine
from mcmc_check.samplers.hyperparameters import Classes
from mcmc_check.samplers.naive_bayes import problem as shared
from mcmc_check.samplers.naive_bayes.problem import Problem, Tally, log_likelihood, set_up
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import draw_index, draw_log_dirichlet, logs_of, probabilities_of


def run(model: Classes, states: State, data: Data, rng: Generator, draws: int, thin: int) -> State:
    problem, tally, z = set_up(model, states, data, draws)
    z = room_for(draws, z)
    log_pi = room_for(draws, logs_of(states["pi"]), tally.class_counts.shape)
    log_theta = room_for(draws, logs_of(states["theta"]), tally.word_counts.shape)
    _chains(problem, tally, z, log_pi, log_theta, thin, rng)
    drawn = {"z": z, "pi": probabilities_of(log_pi), "theta": probabilities_of(log_theta)}
    return drawn | shared.sampled_priors(problem)


@compiled
def _chains(
    problem: Problem,
    tally: Tally,
    z: Array,
    log_pi: Array,
    log_theta: Array,
    thin: int,
    rng: Generator,
) -> None:
    for chain in range(len(z)):
        shared.start_priors(problem.sampled, chain)
        for draw in range(z.shape[1]):
            labels = resume(z, chain, draw)
            weights, words = resume(log_pi, chain, draw), resume(log_theta, chain, draw)
            for _ in range(thin):
                _draw_labels(problem, chain, labels, weights, words, rng)
                shared.recount(tally, problem.corpus, chain, labels)
                shared.resample_priors(problem.sampled, tally, chain, draw, rng)
                draw_log_dirichlet(problem.class_prior, tally.class_counts, rng, weights)
                shared.draw_theta(problem, tally, rng, words)


@subroutine
def _draw_labels(
    problem: Problem, chain: int, z: Array, log_pi: Array, log_theta: Array, rng: Generator
) -> None:
    corpus = problem.corpus
    log_weights = np.empty(len(log_pi))
    for document in range(len(z)):
        if problem.known[chain, document]:
            continue
        row = chain * corpus.stride + document
        for label in range(len(log_weights)):
            log_weights[label] = log_pi[label] + log_likelihood(corpus, row, log_theta, label)
        z[document] = draw_index(log_weights, rng)
