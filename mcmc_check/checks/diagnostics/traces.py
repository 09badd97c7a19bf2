"""The series that a diagnosis shows, with what their plots need."""

from dataclasses import dataclass

import numpy as np

from mcmc_check.checks.diagnostics.mixing import MIN_DRAWS, autocorrelation
from mcmc_check.checks.diagnostics.ranks import doubled_ranks
from mcmc_check.core import Array
from mcmc_check.draws import Draws, Scalars

_TRACES = 6
_RANK_BINS = 20


@dataclass(frozen=True)
class Trace:
    name: str
    values: Array  # (chain, draw)
    autocorrelation: Array
    rank_counts: Array  # (chain, bin), as multiples of the even share


def traces_of(run: Draws, scalars: Scalars, slowest: list[int], lag: int) -> list[Trace]:
    """The log joint, where it is known, and then the slowest variables."""
    if run.n_draws < MIN_DRAWS:
        return []
    known = "lp" in run.stats and np.isfinite(run.stats["lp"]).all()
    traces = [_trace("log joint", run.stats["lp"] * 1.0, lag)] if known else []
    rows = scalars.varied(np.array(slowest, int), _TRACES - len(traces))
    return traces + [_trace(scalars.names[row], scalars.take([row])[0], lag) for row in rows]


def _trace(name: str, values: Array, lag: int) -> Trace:
    ranks = doubled_ranks(values[None])
    # Ties are spread at random over their ranks, or a discrete variable would show as spikes.
    spread = np.lexsort([np.random.default_rng(0).random(values.size), ranks.ravel()]).argsort()
    bins = spread.reshape(values.shape) * _RANK_BINS // values.size
    counts = np.array([np.bincount(chain, minlength=_RANK_BINS) for chain in bins])
    lags = min(max(4 * lag, 20), values.shape[1] // 2)
    correlations = autocorrelation(ranks.astype(float), lags)[0]
    return Trace(name, values, correlations, counts * _RANK_BINS / values.shape[1])
