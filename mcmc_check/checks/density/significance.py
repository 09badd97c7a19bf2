"""How far a residual's mean is from zero, and how large an error would have put it there."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtr, ndtri, stdtrit, xlogy

from mcmc_check.checks.agreement.mean_test import UNSEEN_WEIGHT, pieces_of, side
from mcmc_check.checks.betting import Ledger
from mcmc_check.checks.density.features import SPREAD_LIMIT
from mcmc_check.core import Array
from mcmc_check.core.arguments import POWER, RAREST_FLAG
from mcmc_check.draws import Origin

# With no reference to add its own noise, a slow part weighs more than in `compare`. So a failure
# takes the time at an upper confidence limit, from the spread between the chains.
_CONFIDENCE, _LEAST_EXCESS = 0.875, 1.25
_SURE = float(ndtri(POWER))
_ERRORS = np.geomspace(0.005, 50, 500)  # in sd: where a resolution is looked for


@dataclass(frozen=True)
class Significance:
    """One value for each series."""

    z: Array  # with the autocorrelation time at face value
    time: Array
    dof: Array  # of that time
    caution: Array  # how many times longer it may be, for all that the chains' means show


def significance(series: Array, chains: int, origin: Origin, among: int) -> Significance:
    """`series` is `(statistic, draw)`, with the chains laid end to end.

    The score is the signed root of the best log wealth that a fixed bet on the mean could win,
    which bounds the tail for any law in [-1, 1]. A mean over its standard error does not, if the
    draws that would balance a residual are rare.
    """
    series = series.astype(float).round(7)  # the rounding of a constant has no autocorrelation
    mixing = side(series.reshape(len(series), chains, -1), origin, among)
    few = pieces_of(chains) - 1
    caution = np.maximum(mixing.excess, _LEAST_EXCESS) * few / chdtri(few, _CONFIDENCE)
    ledger = Ledger.of(series)
    unseen = UNSEEN_WEIGHT * (origin.heaviest - 1) * np.abs(ledger.z) / np.sqrt(ledger.squares + 1)
    time = mixing.time + unseen
    z = np.sign(ledger.total) * np.sqrt(2 * ledger.best_bet() / time)
    return Significance(z, time, mixing.dof, caution)


def excess_score(excess: Array, variance: Array) -> Array:
    """Bennett's score for an excess of events whose conditional probabilities are known."""
    variance = np.maximum(variance, 1e-300)
    exponent = xlogy(variance + excess, 1 + excess / variance) - excess
    return np.asarray(np.sqrt(2 * exponent.clip(0)))


def critical_score(z: float, dof: float) -> float:
    """The score that is as surprising as a normal `z`, given the time's degrees of freedom."""
    return float(-stdtrit(max(dof, 60), ndtr(-z)))


def level_resolution(residual: Array, score: Array, time: float, critical: float) -> float:
    """The shift that would have shown, in the score's own sd.

    Tilting the posterior by exp(θ·score) moves any mean by θ times its covariance with the score.
    For a normal posterior, no other way to move the score as far changes the law less.
    """
    response = _covariance(residual, score) / max(score.std(), 1e-300)
    return _mean_that_shows(residual, time, critical) / response if response > 0 else np.inf


def spread_resolution(
    residual: Array, score: Array, time: float, critical: float, tolerance: float
) -> float:
    """The relative change of sd that would have shown. `score` is a clipped square.

    Heavy tails hide such a change. As in `compare`, a confidence limit may then still rule out one
    of `tolerance`.
    """
    by_log_scale = 2 * np.mean(score * (score < SPREAD_LIMIT))
    response = _covariance(residual, score) / max(score.var(), 1e-300) * by_log_scale
    if response <= 0:
        return np.inf
    limit = abs(residual.mean()) + _SURE * np.sqrt(time * np.mean(residual**2) / len(residual))
    means = np.array([_mean_that_shows(residual, time, critical), limit])
    # Wider draws make a residual noisier too, and the clipped square grows more slowly than they.
    shown, ruled_out = np.expm1(np.minimum(1.2 * means / response, 50))
    return float(min(shown, 0.999 * tolerance) if ruled_out < tolerance else shown)


def flag_resolution(probabilities: Array, time: float, critical: float) -> float:
    """The rise in the frequency of the rarer outcome that would have shown, in its sd."""
    size, frequency = len(probabilities), float(probabilities.mean())
    variance = frequency * (1 - frequency)
    given_the_rest = float(np.mean(probabilities * (1 - probabilities)))
    if variance < RAREST_FLAG / 10:  # too rare for the draws to show what it depends on
        given_the_rest = variance = max(variance, 1e-300)
    rise = _ERRORS * np.sqrt(max(variance, RAREST_FLAG)) * given_the_rest / variance
    excess, expected = size * rise / time, size * given_the_rest / time
    least = (excess - _SURE * np.sqrt(expected + excess)).clip(0)
    shows = (excess_score(least, np.asarray(expected)) >= critical) & (least >= critical)
    return float(_ERRORS[shows.argmax()]) if shows.any() else np.inf


def _covariance(first: Array, second: Array) -> float:
    return float(np.mean(first * (second - second.mean())))


def _mean_that_shows(residual: Array, time: float, critical: float) -> float:
    ledger = Ledger.of(residual[None])
    total = ledger.total_that_wins(np.array([critical**2 / 2 * time]))[0]
    return float(total + _SURE * np.sqrt(time * ledger.squares[0])) / len(residual)
