"""What the Naive Bayes samplers share: their inputs, and the counts that they keep."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import in_place, inlined, subroutine
from mcmc_check.samplers import concentrations
from mcmc_check.samplers.concentrations import Prior, prior_of
from mcmc_check.samplers.corpus import Corpus, checked_labels, corpus_of
from mcmc_check.samplers.hyperparameters import Classes
from mcmc_check.samplers.variates import draw_log_dirichlet


class Problem(NamedTuple):
    corpus: Corpus
    known: Array  # (chain, document)
    class_prior: Array  # the values in force now
    word_prior: Array
    sampled: tuple[Prior, Prior] | None  # None if both are fixed, so that no more is compiled


class Tally(NamedTuple):
    class_counts: Array  # documents in each class
    word_counts: Array  # (class, word)
    token_counts: Array  # tokens in each class


def set_up(model: Classes, states: State, data: Data, draws: int) -> tuple[Problem, Tally, Array]:
    """The problem, room for its counts, and each chain's labels with the known ones in place."""
    n_documents, n_words = np.shape(data["counts"])[-2:]
    n_classes = model.n_classes
    labels = np.asarray(-1 if data.get("labels") is None else data["labels"])
    z = checked_labels(states["z"], n_documents, n_classes)
    z = checked_labels(np.where(labels < 0, z, labels), n_documents, n_classes)
    classes = prior_of(model, "class_prior", n_classes, states, draws)
    words = prior_of(model, "word_prior", n_words, states, draws)
    problem = Problem(
        corpus_of(data["counts"]),
        np.broadcast_to(labels >= 0, z.shape).copy(),
        classes.values,
        words.values,
        (classes, words) if classes.shape or words.shape else None,
    )
    tally = Tally(np.zeros(n_classes), np.zeros((n_classes, n_words)), np.zeros(n_classes))
    return problem, tally, z


def sampled_priors(problem: Problem) -> State:
    return concentrations.sampled(**dict(zip(("class_prior", "word_prior"), problem.sampled or ())))


@in_place
def begin(problem: Problem, tally: Tally, chain: int, z: Array) -> None:
    recount(tally, problem.corpus, chain, z)
    start_priors(problem.sampled, chain)


@in_place
def start_priors(sampled: tuple[Prior, Prior] | None, chain: int) -> None:
    if sampled is not None:
        concentrations.start(sampled[0], chain)
        concentrations.start(sampled[1], chain)


@subroutine
def resample_priors(
    sampled: tuple[Prior, Prior] | None, tally: Tally, chain: int, draw: int, rng: Generator
) -> None:
    """Given the labels alone, so any `pi` or `theta` must be drawn after this."""
    if sampled is None:
        return
    class_counts = tally.class_counts.reshape(1, -1)
    pairs = (sampled[0], class_counts), (sampled[1], tally.word_counts)
    for prior, counts in pairs:
        concentrations.resample_dirichlet(prior, counts, rng)
        concentrations.record(prior, chain, draw)


@inlined
def draw_theta(problem: Problem, tally: Tally, rng: Generator, log_theta: Array) -> None:
    for label, counts in enumerate(tally.word_counts):
        draw_log_dirichlet(problem.word_prior, counts, rng, log_theta[label])


@inlined
def count(tally: Tally, corpus: Corpus, row: int, label: int, sign: float) -> None:
    """Add a document to a class (`sign` 1), or take it out (-1).

    Numba would compile it again for each integer constant.
    """
    tally.class_counts[label] += sign
    for at in range(corpus.starts[row], corpus.starts[row + 1]):
        tally.word_counts[label, corpus.words[at]] += sign * corpus.counts[at]
        tally.token_counts[label] += sign * corpus.counts[at]


@in_place
def recount(tally: Tally, corpus: Corpus, chain: int, z: Array) -> None:
    for label in range(len(tally.class_counts)):
        tally.class_counts[label] = tally.token_counts[label] = 0.0
        for word in range(tally.word_counts.shape[1]):
            tally.word_counts[label, word] = 0.0
    for document in range(len(z)):
        count(tally, corpus, chain * corpus.stride + document, z[document], 1.0)


@inlined
def log_likelihood(corpus: Corpus, row: int, log_theta: Array, label: int) -> float:
    """Of one document, under one class's word distribution."""
    total = 0.0
    for at in range(corpus.starts[row], corpus.starts[row + 1]):
        total += corpus.counts[at] * log_theta[label, corpus.words[at]]
    return total
