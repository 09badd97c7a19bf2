"""Random variates for compiled samplers, in log space."""

import numpy as np
from numba import njit
from numpy.random import Generator

from mcmc_check.arrays import Array

_TINY = np.finfo(float).tiny


@njit(cache=True, inline="always")
def draw_index(log_weights: Array, rng: Generator) -> int:
    """An index with probability proportional to exp(log_weights), which it overwrites."""
    top, total = log_weights[0], 0.0
    for index in range(1, len(log_weights)):
        top = max(top, log_weights[index])
    for index in range(len(log_weights)):
        total += np.exp(log_weights[index] - top)
        log_weights[index] = total
    target = rng.random() * total
    index = 0
    while index < len(log_weights) - 1 and log_weights[index] <= target:
        index += 1
    return index


@njit(cache=True)
def draw_log_dirichlet(prior: Array, counts: Array, rng: Generator, out: Array) -> None:
    """The log of a draw from Dirichlet(prior + counts). A Gamma(0.001) itself would underflow."""
    for index in range(len(out)):
        shape = prior[index] + counts[index]
        out[index] = np.log(rng.standard_gamma(shape + (shape < 1)))
        if shape < 1:
            out[index] -= rng.standard_exponential() / shape
    top = out.max()
    total = 0.0
    for value in out:
        total += np.exp(value - top)
    for index in range(len(out)):
        out[index] -= top + np.log(total)


def logs_of(probabilities: Array) -> Array:
    return np.log(np.maximum(probabilities, _TINY, dtype=float))


def probabilities_of(logs: Array) -> Array:
    return np.maximum(np.exp(logs), _TINY)
