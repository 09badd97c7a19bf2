"""Autocorrelation time and R-hat of series as they are, with no transform.

The estimators are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from mcmc_check.checks.diagnostics.geyer import geyer_sums
from mcmc_check.core import Array

MIN_DRAWS = 4


@dataclass(frozen=True)
class Mixing:
    """One value a series. All are NaN for a constant series."""

    time: Array  # draws for each effective draw
    window: Array  # lags that went into `time`; the more, the noisier it is
    r_hat: Array  # infinite if each chain is constant but they differ


def split_chains(series: Array) -> Array:
    """Each chain as its two halves, so that a drift shows as a disagreement."""
    *leading, n_chains, n_draws = series.shape
    even = np.delete(series, n_draws // 2, -1) if n_draws % 2 else series
    return even.reshape(*leading, 2 * n_chains, n_draws // 2)


def r_hat(series: Array) -> Array:
    n_chains, n_draws = series.shape[1:]
    means = series.mean(-1)
    centred = series - means[..., None]
    within = np.vecdot(centred, centred).mean(-1, dtype=float) / (n_draws - 1)
    between = means.var(-1, ddof=1) if n_chains > 1 else 0
    return _r_hat(within, within * (n_draws - 1) / n_draws + between)


def mixing(series: Array, coupled: bool = False) -> Mixing:
    """Geyer's initial monotone sequence, on autocorrelations that count chains' disagreement.

    `coupled` is for split walkers of an ensemble, whose errors need not average out. Their time is
    then also found from the ensemble's mean, which is one true chain, and the longer is taken.
    """
    n_series, n_chains, n_draws = series.shape
    time, window, within, total = geyer_sums(series, np.empty((n_series, 0)))
    if (slow := np.isinf(time)).any():
        floats = series[slow].astype(float, copy=False)
        time[slow], window[slow], _, _ = geyer_sums(floats, _autocovariance(floats))
    time = np.maximum(time, 1 / np.log10(n_chains * n_draws))
    if coupled:
        means = series.reshape(n_series, n_chains // 2, 2, n_draws).mean(1, dtype=float)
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
    return np.asarray(series.shape[2] * between / np.where(total > 0, total, np.inf))


def autocorrelation(series: Array, lags: int) -> Array:
    """Within chains, averaged over them: `(series, lag)`. NaN where every chain is constant."""
    covariance = _autocovariance(series)[:, :lags]
    with np.errstate(invalid="ignore"):
        return covariance / covariance[:, :1]


def _r_hat(within: Array, total: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(total / within)


def _autocovariance(series: Array) -> Array:
    n_draws = series.shape[-1]
    padded = fft.next_fast_len(2 * n_draws, real=True)
    spectrum = fft.rfft(series - series.mean(-1, keepdims=True), padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(1, dtype=float)
    return np.asarray(fft.irfft(power, padded)[:, :n_draws] / n_draws)
