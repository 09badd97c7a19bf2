"""Multinomial components under a Dirichlet prior, kept as word counts."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcmc_check.core import Array, Data, InputError, State
from mcmc_check.core.jit import in_place, inlined
from mcmc_check.samplers.corpus import Corpus, corpus_of
from mcmc_check.samplers.variates import draw_log_dirichlet, log_rising, logs_of, probabilities_of

NAMES = ("theta",)


class Components(NamedTuple):
    corpus: Corpus
    stride: int
    prior: Array
    prior_mass: float
    sizes: Array
    word_counts: Array
    token_counts: Array
    parameters: Array  # (slot, 1, word): log theta


def set_up(prior: ArrayLike, data: Data, n_slots: int) -> tuple[Components, int]:
    """Empty slots, and the number of items."""
    (n_documents, n_words), corpus = np.shape(data["counts"])[-2:], corpus_of(data["counts"])
    if np.size(prior) not in (1, n_words):
        raise InputError(f"prior has length {np.size(prior)}, not {n_words}.")
    prior = np.full(n_words, prior, dtype=float)
    slots = [np.zeros((n_slots, *shape)) for shape in [(n_words,), (), (1, n_words)]]
    sizes = np.zeros(n_slots, np.int64)
    return Components(corpus, corpus.stride, prior, prior.sum(), sizes, *slots), n_documents


def packed(prior: ArrayLike, parameters: State) -> Array:
    return logs_of(parameters["theta"])[..., None, :]


def unpacked(prior: ArrayLike, rows: Array) -> State:
    return {"theta": probabilities_of(rows[..., 0, :])}


@inlined
def load(c: Components, slot: int, row: Array) -> None:
    for word in range(len(c.prior)):
        c.parameters[slot, 0, word] = row[0, word]


@inlined
def clear(c: Components, slot: int) -> None:
    c.sizes[slot], c.token_counts[slot] = 0, 0.0
    c.word_counts[slot].fill(0)


@inlined
def add(c: Components, slot: int, row: int) -> None:
    _move(c, slot, row, 1)


@inlined
def remove(c: Components, slot: int, row: int) -> bool:
    _move(c, slot, row, -1)
    return True


@inlined
def _move(c: Components, slot: int, row: int, sign: int) -> None:
    starts, words, counts, _, _ = c.corpus
    c.sizes[slot] += sign
    for at in range(starts[row], starts[row + 1]):
        c.word_counts[slot, words[at]] += sign * counts[at]
        c.token_counts[slot] += sign * counts[at]


@inlined
def log_predictive(c: Components, slot: int, row: int) -> float:
    starts, words, counts, lengths, _ = c.corpus
    total = 0.0
    for at in range(starts[row], starts[row + 1]):
        total += log_rising(c.word_counts[slot, words[at]] + c.prior[words[at]], counts[at])
    return total - log_rising(c.token_counts[slot] + c.prior_mass, lengths[row])


@in_place
def draw_parameters(c: Components, slot: int, rng: Generator) -> None:
    draw_log_dirichlet(c.prior, c.word_counts[slot], rng, c.parameters[slot, 0])


@inlined
def log_density(c: Components, slot: int, row: int) -> float:
    starts, words, counts, _, _ = c.corpus
    total = 0.0
    for at in range(starts[row], starts[row + 1]):
        total += counts[at] * c.parameters[slot, 0, words[at]]
    return total
