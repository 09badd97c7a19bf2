"""Random variates and products for compiled samplers, safe from underflow."""

from math import lgamma

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array
from mcmc_check.core.jit import in_place, inlined

FEW_FACTORS = 16  # that cost less to multiply than two calls of lgamma
_TINY = np.finfo(float).tiny


@inlined
def draw_index(log_weights: Array, rng: Generator) -> int:
    """An index with probability proportional to exp(log_weights), which it overwrites."""
    top, total = log_weights[0], 0.0
    for index in range(1, len(log_weights)):
        top = max(top, log_weights[index])
    for index in range(len(log_weights)):
        total += np.exp(log_weights[index] - top)
        log_weights[index] = total
    return draw_from_sums(log_weights, rng)


@inlined
def draw_scaled_index(weights: Array, log_scales: Array, rng: Generator) -> int:
    """The same for weights times exp(log_scales). Equal scales cost no exponential."""
    top, total = log_scales[0], 0.0
    for index in range(1, len(weights)):
        top = max(top, log_scales[index])
    for index in range(len(weights)):
        below = log_scales[index] - top
        total += weights[index] * np.exp(below) if below else weights[index]
        weights[index] = total
    return draw_from_sums(weights, rng)


@inlined
def draw_from_sums(sums: Array, rng: Generator) -> int:
    """An index, from the running sums of the weights."""
    target, index = rng.random() * sums[-1], 0
    while index < len(sums) - 1 and sums[index] <= target:
        index += 1
    return index


@in_place
def draw_log_dirichlet(prior: Array, counts: Array, rng: Generator, out: Array) -> None:
    """The log of a draw from Dirichlet(prior + counts). A Gamma(0.001) itself would underflow."""
    for index in range(len(out)):
        shape = prior[index] + counts[index]
        out[index] = np.log(rng.standard_gamma(shape + (shape < 1)))
        if shape < 1:
            out[index] -= rng.standard_exponential() / shape
    top, total = out[0], 0.0
    for value in out:
        top = max(top, value)
    for value in out:
        total += np.exp(value - top)
    for index in range(len(out)):
        out[index] -= top + np.log(total)


@inlined
def log_rising(start: float, steps: int) -> float:
    if steps > FEW_FACTORS or start > 1e15:
        return lgamma(start + steps) - lgamma(start)
    product = 1.0
    for step in range(steps):
        product *= start + step
    return float(np.log(product))


def logs_of(probabilities: Array) -> Array:
    return np.log(np.maximum(probabilities, _TINY, dtype=float))


def probabilities_of(logs: Array) -> Array:
    return np.maximum(np.exp(logs), _TINY)
