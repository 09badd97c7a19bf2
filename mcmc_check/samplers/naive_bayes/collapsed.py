"""Naive Bayes with `pi` and `theta` integrated out. With document d taken out of the counts,

    p(z[d] = k) ∝ (class_counts[k] + class_prior[k])
                  Π_v rising(word_counts[k, v] + word_prior[v], W[d, v])
                  / rising(token_counts[k] + Σ word_prior, length of d)

where rising(x, n) = x (x + 1) ... (x + n - 1).
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, in_place
from mcmc_check.samplers.hyperparameters import Classes
from mcmc_check.samplers.naive_bayes import problem as shared
from mcmc_check.samplers.naive_bayes.problem import Problem, Tally, count, set_up
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import FEW_FACTORS, draw_scaled_index, log_rising


def run(model: Classes, states: State, data: Data, rng: Generator, draws: int, thin: int) -> State:
    problem, tally, z = set_up(model, states, data, draws)
    z = room_for(draws, z)
    _chains(problem, tally, z, thin, rng)
    return {"z": z} | shared.sampled_priors(problem)


@compiled
def _chains(problem: Problem, tally: Tally, z: Array, thin: int, rng: Generator) -> None:
    room = np.empty(len(problem.class_prior)), np.empty(len(problem.class_prior))
    for chain in range(len(z)):
        shared.begin(problem, tally, chain, z[chain, 0])
        for draw in range(z.shape[1]):
            labels = resume(z, chain, draw)
            for _ in range(thin):
                _sweep(problem, tally, chain, labels, room, rng)
                shared.resample_priors(problem.sampled, tally, chain, draw, rng)


@in_place
def _sweep(
    problem: Problem, tally: Tally, chain: int, z: Array, room: tuple[Array, Array], rng: Generator
) -> None:
    corpus, known = problem.corpus, problem.known
    class_prior, word_prior = problem.class_prior, problem.word_prior
    starts, words, counts, lengths, stride = corpus
    class_counts, word_counts, token_counts = tally
    prior_mass = word_prior.sum()
    products, log_weights = room
    for document in range(len(z)):
        if known[chain, document]:
            continue
        row, old = chain * stride + document, z[document]
        for label in range(len(log_weights)):
            own = label == old  # most documents stay, so the counts are left as they are
            product, log_weight = class_counts[label] - own + class_prior[label], 0.0
            total = token_counts[label] - own * lengths[row] + prior_mass
            # Factors are multiplied, and moved into the log before they can underflow.
            for at in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                word, repeats = np.uint64(words[at]), counts[at]
                seen = word_counts[label, word] - own * repeats + word_prior[word]
                product *= seen / total
                if repeats > FEW_FACTORS:
                    rest = repeats - 1
                    log_weight += log_rising(seen + 1, rest) - log_rising(total + 1, rest)
                elif repeats > 1:
                    for repeat in range(1, repeats):
                        product *= (seen + repeat) / (total + repeat)
                total += repeats
                if product < 1e-50:
                    product, log_weight = 1.0, log_weight + np.log(product)
            products[label], log_weights[label] = product, log_weight
        z[document] = new = draw_scaled_index(products, log_weights, rng)
        if new != old:
            count(tally, corpus, row, old, -1.0)
            count(tally, corpus, row, new, 1.0)
