"""Geyer's (1992) initial monotone sequence, compiled so that it can stop at the lag where it ends.

Most series end within a few lags, which cost a tenth of the FFT that would give them all. The
kernels are given their arrays and call little, as allocations and calls are slow to compile.
"""

from functools import partial

import numpy as np

from mcmc_check.core import Array
from mcmc_check.core.jit import vectorised

_DIRECT_LAGS = 150  # about what an FFT costs
_AT_ONCE = 100_000  # values that are turned into floats, and are then still in the cache


def geyer_sums(series: Array, autocovariances: Array) -> Array:
    """Rows of time, lags summed, variance within chains, and variance in all.

    `autocovariances` is `(series, lag)`. With no lags given they are found here, and a series that
    needs too many gets an infinite time. A constant series gets NaN.
    """
    found, centred = np.empty((len(series), 4)), np.empty(series.shape[1:])
    step = 1 + _AT_ONCE // max(centred.size, 1)
    for start in range(0, len(series), step):
        rows = slice(start, start + step)
        floats = np.require(series[rows], float, ["C", "W"])  # other kinds would compile afresh
        _sums(floats, np.ascontiguousarray(autocovariances[rows]), centred, found[rows])
    return found.T


@vectorised
def _sums(series: Array, known: Array, centred: Array, found: Array) -> None:
    n_series, n_chains, n_draws = series.shape
    for row in range(n_series):
        first, changes, overall, squares = series[row, 0, 0], 0, 0.0, 0.0
        for chain in range(n_chains):
            own, offset = series[row, chain, 0], 0.0
            for draw in range(n_draws):
                centred[chain, draw] = moved = series[row, chain, draw] - own
                offset += moved
                changes += series[row, chain, draw] != first
            for draw in range(n_draws):
                centred[chain, draw] -= offset / n_draws
            step = own + offset / n_draws - overall  # Welford's update, of the chains' means
            overall += step / (chain + 1)
            squares += step * step * chain / (chain + 1)
        between = squares / (n_chains - 1) if n_chains > 1 else 0.0

        time, lag, smallest, within, total = -1.0, 0, np.inf, 0.0, 0.0
        while True:
            even, odd = (
                (known[row, lag], known[row, lag + 1]) if known.size else _pair(centred, lag)
            )
            if not lag:
                within, total = even * n_draws / (n_draws - 1), even + between
            even = 1 - (within - even) / total if lag else 1.0  # as correlations
            odd = 1 - (within - odd) / total
            if not even + odd > 0 or lag >= n_draws - 4:
                # Half of the first dropped pair is kept, which helps antithetic chains.
                time += 0.0 if even < 0 and not even + odd >= 0 else even
                break
            if lag >= _DIRECT_LAGS and not known.size:
                time = np.inf
                break
            smallest = even + odd if even + odd < smallest else smallest
            time += 2 * smallest
            lag += 2
        moves = changes > 0 and not np.isnan(overall)
        found[row, 0], found[row, 1] = (time, lag + 1.0) if moves else (np.nan, np.nan)
        found[row, 2], found[row, 3] = within, total


@partial(vectorised, inline="always")
def _pair(centred: Array, lag: int) -> tuple[float, float]:
    """The autocovariances at this lag and the next."""
    even, odd, pairs = 0.0, 0.0, centred.shape[1] - lag - 1
    for chain in range(len(centred)):
        late, later = centred[chain, lag:], centred[chain, lag + 1 :]
        for draw in range(pairs):
            even += centred[chain, draw] * late[draw]
            odd += centred[chain, draw] * later[draw]
        even += centred[chain, pairs] * late[pairs]
    return even / centred.size, odd / centred.size
