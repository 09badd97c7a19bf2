"""Weighted draws, and the equally weighted ones that every check reads in their place.

Each draw is repeated, in its own place, in proportion to its weight. A heavy draw then looks like a
chain that stays put, so the estimators of autocorrelation count what the weights cost, statistic by
statistic, together with any autocorrelation that was there before.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from mcmc_check.core import Array, InputError
from mcmc_check.draws.form import LOG_WEIGHT, Draws

_ENOUGH_A_CHAIN = 10  # effective draws for each chain there is: the ratio's bias is then slight


def with_checked_weights(draws: Draws, whose: str) -> Draws:
    """The same draws, with any `log_weight` among the sampler's own records."""
    variables = dict(draws.variables)
    given = draws.stats.get(LOG_WEIGHT)
    given = given if draws.unweighted else variables.pop(LOG_WEIGHT, given)
    if given is None:
        return draws
    if not variables:
        raise InputError(f"There are no values in {whose}, only the weights in `log_weight`.")
    if given.ndim != 2:
        raise InputError(f"In {whose}, `log_weight` has shape {given.shape}, not (chain, draw).")
    for chain, draw in np.argwhere(~(given < np.inf)):
        place = f"chain {chain}, draw {draw}"
        raise InputError(f"In {whose}, `log_weight` is {given[chain, draw]} in {place}.")
    empty = (given == -np.inf).all(1)
    if empty.all() or (draws.resampled and empty.any()):
        where = whose if empty.all() else f"repetition {empty.argmax()} of {whose}"
        raise InputError(
            f"The weights are all zero in {where}: no draw landed where the target has any density."
        )
    if LOG_WEIGHT not in draws.variables and given.dtype == float:
        return draws
    stats = draws.stats | {LOG_WEIGHT: given.astype(float)}
    return replace(draws, variables=variables, stats=stats)


def weights_of(draws: Draws) -> Array:
    """Weights `(chain, draw)` with mean 1: in each chain, unless the chains are too short."""
    logs = draws.stats[LOG_WEIGHT]
    if (logs > -np.inf).any(1).all():
        each = softmax(logs, axis=1)
        if draws.resampled or kish(each).min() >= _ENOUGH_A_CHAIN * len(each):
            return np.asarray(each * draws.n_draws)
    return np.asarray(softmax(logs) * logs.size)


def kish(weights: Array) -> Array:
    """Kish's effective sample size, along the last axis."""
    sizes: Array = weights.sum(-1) ** 2 / (weights**2).sum(-1)
    return sizes


def systematic(weights: Array, size: int, offset: float) -> Array:
    """Indices at evenly spaced points, the first at `offset`, along the cumulative weights."""
    sums = weights.cumsum()
    points = (np.arange(size) + offset) * (sums[-1] / size)
    return np.asarray(np.searchsorted(sums, points, "right").clip(max=np.flatnonzero(weights)[-1]))


def evened(draws: Draws) -> Draws:
    if LOG_WEIGHT not in draws.stats:
        return draws
    weights = weights_of(draws)
    picks = systematic(weights.ravel(), weights.size, 0.5).reshape(weights.shape)
    at = np.unravel_index(picks, weights.shape)
    variables = {name: values[at] for name, values in draws.variables.items()}
    stats = {name: values[at] for name, values in draws.stats.items() if name != LOG_WEIGHT}
    heaviest = float(weights.max())
    return replace(draws, variables=variables, stats=stats, warmup=None, heaviest=heaviest)
