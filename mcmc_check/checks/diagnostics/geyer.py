"""Geyer's (1992) initial monotone sequence, compiled so that it can stop at the lag where it ends.

Most series end within a few lags, which cost a tenth of the FFT that would give them all.
"""

import numpy as np

from mcmc_check.core import Array
from mcmc_check.core.jit import vectorised

_DIRECT_LAGS = 150  # about what an FFT costs


@vectorised
def geyer_sums(series: Array, autocovariances: Array) -> Array:
    """Rows of time, lags summed, variance within chains, and variance in all.

    `autocovariances` is `(series, lag)`. With no lags given they are found here, and a series that
    needs too many gets an infinite time. A constant series gets NaN.
    """
    n_series, n_chains, n_draws = series.shape
    found, centred = np.empty((4, n_series)), np.empty((n_chains, n_draws))
    for row in range(n_series):
        between, moves = _centre(series[row], centred)
        variance = _autocovariance(centred, autocovariances[row], 0)
        within, total = variance * n_draws / (n_draws - 1), variance + between
        time, lag, smallest = -1.0 if moves else np.nan, 0, np.inf
        while moves:
            even = 1 - (within - _autocovariance(centred, autocovariances[row], lag)) / total
            odd = 1 - (within - _autocovariance(centred, autocovariances[row], lag + 1)) / total
            even = even if lag else 1.0
            if not even + odd > 0 or lag >= n_draws - 4:
                # Half of the first dropped pair is kept, which helps antithetic chains.
                time += even if even + odd >= 0 else max(even, 0.0)
                break
            if lag >= _DIRECT_LAGS and not autocovariances.size:
                time = np.inf
                break
            smallest = min(smallest, even + odd)
            time += 2 * smallest
            lag += 2
        found[0, row], found[1, row] = time, lag + 1 if moves else np.nan
        found[2, row], found[3, row] = within, total
    return found


@vectorised
def _centre(chains: Array, centred: Array) -> tuple[float, bool]:
    """Take each chain's mean off it. Returns the means' variance, and whether any value differs."""
    n_chains, n_draws = chains.shape
    first, changes, overall, squares = chains[0, 0], 0, 0.0, 0.0
    for chain in range(n_chains):
        own, total = chains[chain, 0], 0.0
        for draw in range(n_draws):
            centred[chain, draw] = offset = chains[chain, draw] - own
            total += offset
            changes += chains[chain, draw] != first
        for draw in range(n_draws):
            centred[chain, draw] -= total / n_draws
        step = own + total / n_draws - overall  # Welford's update
        overall += step / (chain + 1)
        squares += step * step * chain / (chain + 1)
    return squares / max(n_chains - 1, 1), changes > 0 and not np.isnan(overall)


@vectorised
def _autocovariance(centred: Array, known: Array, lag: int) -> float:
    if len(known):
        return float(known[lag])
    total = 0.0
    for chain in range(len(centred)):
        early, late = centred[chain], centred[chain, lag:]
        for draw in range(len(late)):
            total += early[draw] * late[draw]
    return total / centred.size
