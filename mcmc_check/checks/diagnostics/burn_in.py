"""How many draws to drop: the start of the run is tested against its second half."""

import numpy as np

from mcmc_check.checks.diagnostics.mixing import MIN_DRAWS, mixing
from mcmc_check.core import Array

_THRESHOLD = 5.0  # in standard errors; high, as many series and windows are tried
_MARGIN = 1.75  # a decaying transient outlasts the point where it sinks into the noise
_CLIP = 4.0


def transient_length(series: Array) -> Array:
    """For each series, the first draw from which no window stands out from the second half.

    Windows of every length are tried, in level and in spread: chains that start on opposite sides
    have the right mean from the first draw. Half the run means that it never settled.
    """
    n_chains, n_draws = series.shape[1:]
    half = n_draws // 2
    if half < MIN_DRAWS:
        return np.zeros(len(series), int)
    series = series / np.maximum(np.abs(series).max((1, 2), keepdims=True), 1e-300)
    late = series[..., half:]
    scale = np.maximum(late.std((1, 2), keepdims=True), 1e-12)
    level = np.clip((series - late.mean((1, 2), keepdims=True)) / scale, -_CLIP, _CLIP)
    unsettled = np.zeros((len(series), half + 1), bool)
    for feature in (level, np.abs(level)):
        late = feature[..., half:]
        time = np.fmax(mixing(late - late.mean(-1, keepdims=True)).time, 1)[:, None]
        variance = np.maximum(late.var((1, 2)), 0.25)[:, None] / n_chains
        excess = feature.mean(1) - late.mean((1, 2))[:, None]
        sums = np.pad(excess.cumsum(1), ((0, 0), (1, 0)))
        for width in 2 ** np.arange(int(np.log2(half)) + 1):
            means = (sums[:, width : width + half] - sums[:, :half]) / width
            error = np.sqrt(variance * (np.minimum(time, width) / width + time / half))
            unsettled[:, :half] |= np.abs(means) > _THRESHOLD * error
    return np.asarray(unsettled.argmin(1))


def recommended_burn_in(transient: int, n_draws: int) -> int:
    return min(int(np.ceil(_MARGIN * transient)), max(transient, n_draws // 2))
