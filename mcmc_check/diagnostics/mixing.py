"""Autocorrelation time and R-hat of series as they are, with no transform.

The estimators are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from mcmc_check.arrays import Array

MIN_DRAWS = 4
_DIRECT_LAGS = 12  # a quick chain's sum ends within these, and they cost less than an FFT


@dataclass(frozen=True)
class Mixing:
    """One value a series. All are NaN for a constant series."""

    time: Array  # draws for each effective draw
    window: Array  # lags that went into `time`; the more, the noisier it is
    r_hat: Array  # infinite if each chain is constant but they differ


def split_chains(series: Array) -> Array:
    """Each chain as its two halves, so that a drift shows as a disagreement."""
    half = series.shape[-1] // 2
    return np.concatenate([series[..., :half], series[..., series.shape[-1] - half :]], axis=-2)


def r_hat(series: Array) -> Array:
    return _r_hat(*_variances(series)[1:])


def mixing(series: Array, coupled: bool = False) -> Mixing:
    """Geyer's initial monotone sequence, on autocorrelations that count chains' disagreement.

    `coupled` is for split walkers of an ensemble, whose errors need not average out. Their time is
    then also found from the ensemble's mean, which is one true chain, and the longer is taken.
    """
    n_series, n_chains, n_draws = series.shape
    centred, within, total = _variances(series)
    time, window = np.full(n_series, np.nan), np.full(n_series, np.nan)
    pending = np.flatnonzero(np.ptp(series, axis=(1, 2)) > 0)
    for lags in sorted({min(_DIRECT_LAGS, n_draws), n_draws}):
        if not len(pending):
            break
        covariance = _autocovariance(centred[pending], lags)
        correlation = 1 - (within[pending, None] - covariance) / total[pending, None]
        correlation[:, 0] = 1
        time[pending], window[pending], ended = _geyer_sum(correlation, n_draws)
        pending = pending[~ended]
    time = np.maximum(time, 1 / np.log10(n_chains * n_draws))
    if coupled:
        means = series.reshape(n_series, 2, n_chains // 2, n_draws).mean(2)
        together = mixing(means)
        with np.errstate(divide="ignore", invalid="ignore"):
            time = np.fmax(time, together.time * means.var((1, 2)) * (n_chains // 2) / total)
        window = np.fmax(window, together.window * (n_chains // 2))
    return Mixing(time, window, np.where(np.isnan(time), np.nan, _r_hat(within, total)))


def time_between(series: Array) -> Array:
    """Draws for each effective draw, from how the means of independent chains vary."""
    if series.shape[1] < 2:
        return np.full(len(series), float(series.shape[2]))
    between, total = series.mean(2, dtype=float).var(1, ddof=1), series.var((1, 2), dtype=float)
    return series.shape[2] * between / np.where(total > 0, total, np.inf)


def autocorrelation(series: Array, lags: int) -> Array:
    """Within chains, averaged over them: `(series, lag)`. NaN where every chain is constant."""
    covariance = _autocovariance(_variances(series)[0], lags)
    with np.errstate(invalid="ignore"):
        return covariance / covariance[:, :1]


def _variances(series: Array) -> tuple[Array, Array, Array]:
    """The series less its chain means, and its variance within chains and in all."""
    n_chains, n_draws = series.shape[1:]
    means = series.mean(-1, keepdims=True)
    centred = series - means
    within = np.vecdot(centred, centred).mean(-1, dtype=float) / (n_draws - 1)
    between = means[..., 0].var(-1, ddof=1) if n_chains > 1 else 0
    return centred, within, within * (n_draws - 1) / n_draws + between


def _r_hat(within: Array, total: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(total / within)


def _autocovariance(centred: Array, lags: int) -> Array:
    n_draws = centred.shape[-1]
    if lags <= _DIRECT_LAGS:
        sums = [np.vecdot(centred[..., : n_draws - lag], centred[..., lag:]) for lag in range(lags)]
        return np.stack(sums, -1).mean(1, dtype=float) / n_draws
    padded = fft.next_fast_len(2 * n_draws, real=True)
    spectrum = fft.rfft(centred, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(1, dtype=float)
    return fft.irfft(power, padded)[:, :lags] / n_draws


def _geyer_sum(correlation: Array, n_draws: int) -> tuple[Array, Array, Array]:
    """The time, the lags summed, and whether the sum ended within the lags given."""
    last = max((n_draws - 3) // 2, 0)
    n_pairs = min(correlation.shape[1] // 2, last + 1)
    even = correlation[:, 0 : 2 * n_pairs : 2]
    pairs = even + correlation[:, 1 : 2 * n_pairs : 2]
    stops = (pairs <= 0) | (np.arange(n_pairs) == last)
    stop = stops.argmax(1)
    kept = np.minimum.accumulate(pairs, axis=1) * (np.arange(n_pairs) < stop[:, None])
    rows = np.arange(len(stop))
    # Half of the first dropped pair is kept, which helps antithetic chains.
    tail = np.where(pairs[rows, stop] >= 0, even[rows, stop], np.maximum(even[rows, stop], 0))
    return 2 * kept.sum(1) - 1 + tail, 2 * stop + 1, stops.any(1)
