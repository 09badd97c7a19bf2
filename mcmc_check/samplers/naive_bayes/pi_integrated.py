"""Naive Bayes with `pi` integrated out: the sampler of Resnik and Hardisty (2010).

    p(z[d] = k) ∝ (documents of class k, without d + class_prior[k]) Π_v theta[k, v]^W[d, v]

Then each `theta[k]` is drawn from its Dirichlet, given the counts.
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, subroutine
from mcmc_check.samplers.hyperparameters import Classes
from mcmc_check.samplers.naive_bayes import problem as shared
from mcmc_check.samplers.naive_bayes.problem import Problem, Tally, count, log_likelihood, set_up
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import draw_index, logs_of, probabilities_of


def run(model: Classes, states: State, data: Data, rng: Generator, draws: int, thin: int) -> State:
    problem, tally, z = set_up(model, states, data, draws)
    z = room_for(draws, z)
    log_theta = room_for(draws, logs_of(states["theta"]), tally.word_counts.shape)
    _chains(problem, tally, z, log_theta, thin, rng)
    return {"z": z, "theta": probabilities_of(log_theta)} | shared.sampled_priors(problem)


@compiled
def _chains(
    problem: Problem, tally: Tally, z: Array, log_theta: Array, thin: int, rng: Generator
) -> None:
    for chain in range(len(z)):
        shared.begin(problem, tally, chain, z[chain, 0])
        for draw in range(z.shape[1]):
            labels, logs = resume(z, chain, draw), resume(log_theta, chain, draw)
            for _ in range(thin):
                _draw_labels(problem, tally, chain, labels, logs, rng)
                shared.resample_priors(problem.sampled, tally, chain, draw, rng)
                shared.draw_theta(problem, tally, rng, logs)


@subroutine
def _draw_labels(
    problem: Problem, tally: Tally, chain: int, z: Array, log_theta: Array, rng: Generator
) -> None:
    corpus, class_prior = problem.corpus, problem.class_prior
    log_weights = np.empty(len(log_theta))
    for document in range(len(z)):
        if problem.known[chain, document]:
            continue
        row = chain * corpus.stride + document
        count(tally, corpus, row, z[document], -1.0)
        for label in range(len(log_weights)):
            log_weights[label] = np.log(tally.class_counts[label] + class_prior[label])
            log_weights[label] += log_likelihood(corpus, row, log_theta, label)
        z[document] = draw_index(log_weights, rng)
        count(tally, corpus, row, z[document], 1.0)
