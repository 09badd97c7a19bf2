"""Chains whose stationary law is known, because they are transforms of a Gaussian AR(1)."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal, special, stats

from mcmc_check.core import Array

_POISSON_EDGES = stats.norm.ppf(stats.poisson(3).cdf(np.arange(20)))

LAWS: dict[str, Callable[[Array], Array]] = {
    "normal": lambda x: x,
    "skewed": np.exp,
    "Cauchy": lambda x: np.tan(np.pi * (special.ndtr(x) - 0.5)),
    "count": lambda x: np.searchsorted(_POISSON_EDGES, x),
    "rare event": lambda x: (x > stats.norm.isf(0.005)).astype(int),
}


def autoregression(rng: Generator, correlation: float, shape: tuple[int, ...]) -> Array:
    """Stationary standard normals `(chain, draw, ...)` with this lag-1 correlation."""
    noise = rng.normal(size=shape)
    noise[:, 1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], noise, axis=1) if correlation else noise


def run(
    rng: Generator, correlation: float, law: str, variables: int = 1, draws: int = 1000
) -> dict[str, Array]:
    """Four chains. The law "mixed" deals the variables out among all the laws."""
    laws = list(LAWS) if law == "mixed" else [law]
    size = (4, draws, max(variables // len(laws), 1))
    return {name: LAWS[name](autoregression(rng, correlation, size)) for name in laws}
