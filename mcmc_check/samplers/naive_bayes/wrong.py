"""The collapsed sampler with mistakes that papers and tutorials have made. Never use these.

Each is a small change to the conditional in `collapsed.py`.
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, inlined
from mcmc_check.samplers.hyperparameters import Classes
from mcmc_check.samplers.naive_bayes import problem as shared
from mcmc_check.samplers.naive_bayes.problem import Problem, Tally, count, set_up
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import draw_index, log_rising

MISTAKES = (
    "inverted-ratio",  # the class term's Gamma ratio upside down
    "words-independent",  # tokens taken as independent once theta is integrated out
    "repeated-words-ignored",  # right only if no word repeats in a document
    "extra-minus-1",  # the document is taken out of its class twice
    "own-count-kept",  # or not at all
    "operator-precedence",  # (m + a - 1) / (D - 1 + Σa) without its first brackets
)
INVERTED, INDEPENDENT, NO_REPEATS, EXTRA_MINUS_1, OWN_COUNT, PRECEDENCE = range(len(MISTAKES))


def run(
    model: Classes, states: State, data: Data, rng: Generator, draws: int, thin: int, mistake: int
) -> State:
    problem, tally, z = set_up(model, states, data, draws)
    z = room_for(draws, z)
    _chains(problem, tally, z, thin, mistake, rng)
    return {"z": z} | shared.sampled_priors(problem)


@compiled
def _chains(
    problem: Problem, tally: Tally, z: Array, thin: int, mistake: int, rng: Generator
) -> None:
    log_weights = np.empty(len(problem.class_prior))
    for chain in range(len(z)):
        shared.begin(problem, tally, chain, z[chain, 0])
        for draw in range(z.shape[1]):
            labels = resume(z, chain, draw)
            for turn in range(thin * len(labels)):
                document = turn % len(labels)
                if problem.known[chain, document]:
                    continue
                row, old = chain * problem.corpus.stride + document, int(labels[document])
                count(tally, problem.corpus, row, old, -1.0)
                for label in range(len(log_weights)):
                    prior = _class_term(problem, tally, label, old, mistake)
                    log_weights[label] = prior + _word_term(problem, tally, label, row, mistake)
                labels[document] = new = draw_index(log_weights, rng)
                count(tally, problem.corpus, row, new, 1.0)
            shared.resample_priors(problem.sampled, tally, chain, draw, rng)


@inlined
def _class_term(problem: Problem, tally: Tally, label: int, current: int, mistake: int) -> float:
    weight = tally.class_counts[label] + problem.class_prior[label]
    if mistake == INVERTED:
        weight = 1 / weight
    elif mistake == EXTRA_MINUS_1:
        weight -= 1
    elif mistake == OWN_COUNT:
        weight += label == current
    elif mistake == PRECEDENCE:
        weight -= 1 / (problem.known.shape[1] - 1 + problem.class_prior.sum())
    return float(np.log(max(weight, 1e-300)))


@inlined
def _word_term(problem: Problem, tally: Tally, label: int, row: int, mistake: int) -> float:
    corpus, total, length = problem.corpus, 0.0, 0
    for at in range(corpus.starts[row], corpus.starts[row + 1]):
        word, repeats = corpus.words[at], corpus.counts[at]
        seen = tally.word_counts[label, word] + problem.word_prior[word]
        if mistake in (INDEPENDENT, NO_REPEATS):
            total += repeats * np.log(seen)
        else:
            total += log_rising(seen, repeats)
        length += repeats
    tokens = tally.token_counts[label] + problem.word_prior.sum()
    if mistake == INDEPENDENT:
        return float(total - length * np.log(tokens))
    return total - log_rising(tokens, length)
