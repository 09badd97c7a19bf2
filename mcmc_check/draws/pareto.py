"""Pareto k, the heaviness of the weights' tail (Vehtari et al., 2024), from ArviZ's PSIS."""

from functools import cache
from importlib.metadata import version

import numpy as np

from mcmc_check.core import Array, quietly

_NO_TAIL = 3  # times the mean weight
_TIES = 10


def pareto_k(weights: Array) -> float:
    """NaN where no tail is to be seen: none stands out, or many draws share the greatest."""
    weights = weights.ravel()
    at_top = weights > weights.max() * (1 - 1e-9)
    # A chain that stays put repeats its weight, so only separate visits count.
    if weights.max() < _NO_TAIL * weights.mean() or np.sum(at_top[1:] > at_top[:-1]) >= _TIES:
        return np.nan
    try:
        k = _fitted(_sign() * np.log(np.maximum(weights, 1e-300)))
    except (ValueError, IndexError):  # too few distinct weights to fit
        return np.inf
    return np.inf if np.isnan(k) else k


def _fitted(logs: Array) -> float:
    with quietly(), np.errstate(all="ignore"):
        if version("arviz").startswith("0."):
            from arviz import psislw

            return float(psislw(logs)[1])
        from arviz_stats.base import array_stats

        return float(array_stats.psislw(logs)[1])


@cache
def _sign() -> int:
    """Some versions of ArviZ take log weights and some their negatives, so it is asked which."""
    heavy = -np.log(np.linspace(0.001, 1, 1000))
    return 1 if _fitted(heavy) > _fitted(-heavy) else -1
