"""The log densities and the draws that these samplers have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, ndtri_exp

from mcmc_check.core import Array


def log_normal(x: Any, mean: Any, variance: Any) -> float:
    return float(np.sum(-np.log(variance) / 2 - (x - mean) ** 2 / (2 * variance)))


def log_gamma(x: Any, shape: Any, rate: Any) -> float:
    """Less the terms in `shape` and `rate` alone, as in the next two."""
    return float(np.sum((shape - 1) * np.log(x) - rate * x))


def log_inverse_gamma(x: Any, shape: Any, scale: Any) -> float:
    return float(np.sum(-(shape + 1) * np.log(x) - scale / x))


def log_beta(x: Any, a: Any, b: Any) -> float:
    return float(np.sum((a - 1) * np.log(x) + (b - 1) * np.log(1 - x)))


def gaussian(precision: Array, linear: Array, rng: Generator) -> Array:
    """Its mean is `precision⁻¹ linear`."""
    root = np.linalg.cholesky(precision)
    return np.linalg.solve(root.T, np.linalg.solve(root, linear) + rng.normal(size=len(linear)))


def positive_normal(mean: Array, rng: Generator) -> Array:
    """Unit variance, truncated below at zero."""
    return np.asarray(mean - ndtri_exp(log_ndtr(mean) - rng.exponential(size=np.shape(mean))))


def categorical(logs: Array, rng: Generator) -> Any:
    """Over the last axis."""
    return (logs + rng.gumbel(size=logs.shape)).argmax(-1)


def metropolis(log_target: Callable[[Any], float], here: Any, there: Any, rng: Generator) -> Any:
    return there if np.log(rng.random()) < log_target(there) - log_target(here) else here
