"""What the Naive Bayes samplers share: their inputs, and the counts that they keep."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from mcmc_check.arrays import Array, Data, State
from mcmc_check.errors import InputError
from mcmc_check.samplers.corpus import Corpus, checked_labels, corpus_of


class Problem(NamedTuple):
    corpus: Corpus
    known: Array  # (chain, document)
    class_prior: Array
    word_prior: Array


class Tally(NamedTuple):
    class_counts: Array  # documents in each class
    word_counts: Array  # (class, word)
    token_counts: Array  # tokens in each class


def set_up(model: Any, states: State, data: Data) -> tuple[Problem, Tally, Array]:
    """The problem, room for its counts, and each chain's labels with the known ones in place."""
    n_documents, n_words = np.shape(data["counts"])[-2:]
    n_classes = len(model.class_prior)
    if np.size(model.word_prior) not in (1, n_words):
        raise InputError(f"word_prior has length {len(model.word_prior)}, not {n_words}.")
    labels = np.asarray(-1 if data.get("labels") is None else data["labels"])
    z = checked_labels(states["z"], n_documents, n_classes)
    z = checked_labels(np.where(labels < 0, z, labels), n_documents, n_classes)
    problem = Problem(
        corpus_of(data["counts"]),
        np.broadcast_to(labels >= 0, z.shape).copy(),
        np.array(model.class_prior, dtype=float),
        np.full(n_words, model.word_prior, dtype=float),
    )
    tally = Tally(np.zeros(n_classes), np.zeros((n_classes, n_words)), np.zeros(n_classes))
    return problem, tally, z


@njit(cache=True, inline="always")
def count(tally: Tally, corpus: Corpus, row: int, label: int, sign: int) -> None:
    """Add a document to a class (`sign` 1), or take it out (-1)."""
    tally.class_counts[label] += sign
    for at in range(corpus.starts[row], corpus.starts[row + 1]):
        tally.word_counts[label, corpus.words[at]] += sign * corpus.counts[at]
        tally.token_counts[label] += sign * corpus.counts[at]


@njit(cache=True)
def recount(tally: Tally, corpus: Corpus, chain: int, z: Array) -> None:
    tally.class_counts.fill(0)
    tally.word_counts.fill(0)
    tally.token_counts.fill(0)
    for document in range(len(z)):
        count(tally, corpus, chain * corpus.stride + document, z[document], 1)


@njit(cache=True, inline="always")
def log_likelihood(corpus: Corpus, row: int, log_theta: Array, label: int) -> float:
    """Of one document, under one class's word distribution."""
    total = 0.0
    for at in range(corpus.starts[row], corpus.starts[row + 1]):
        total += corpus.counts[at] * log_theta[label, corpus.words[at]]
    return total
