"""The one test behind `compare`: does a bounded statistic have the same mean on both sides?

`docs/methods/comparison.md` derives it. In short: a likelihood ratio on effective counts, with the
variance that the statistic has if the sides agree, read against a t distribution whose degrees of
freedom say how well the autocorrelation times are known.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, chdtri, rel_entr

from mcmc_check.checks.agreement.pooled import Layout, means
from mcmc_check.checks.diagnostics.mixing import MIN_DRAWS, mixing, split_chains, time_between
from mcmc_check.core import Array
from mcmc_check.core.jit import vectorised
from mcmc_check.draws import Origin

# Past the heaviest draw seen, a Pareto tail of shape k averages 1 / (1 - k) times its weight.
UNSEEN_WEIGHT = 3
# If long pieces of the chains differ more than their autocorrelation explains, there may be a slow
# part. Any excess counts against a failure, and one that is evident lowers the effective size too.
_EXCESS_WEIGHT = 1.6  # on the excess, as one that stays unnoticed is underestimated
_EVIDENT = 0.001  # a level, over all the series together
_PIECES = 8  # chains are halved, or cut further until there are this many
_COMMON = 30  # occurrences, below which the pieces' means are far from normal


@dataclass(frozen=True)
class Side:
    """One side's estimate of each statistic's mean."""

    mean: Array
    size: float  # draws; infinite for an exact answer
    time: Array  # autocorrelation time, at least 1
    dof: Array  # of that time; 0 if the statistic is constant here, so nothing is known
    r_hat: Array
    heaviest: float = 1.0
    excess: Array | float = 0.0  # the time that the chains' means imply, over `time`

    @property
    def ess(self) -> Array:
        return self.size / self.time

    def take(self, rows: Array) -> "Side":
        mean, time, dof, r_hat = (x[rows] for x in (self.mean, self.time, self.dof, self.r_hat))
        excess = np.broadcast_to(self.excess, self.mean.shape)[rows]
        return Side(mean, self.size, time, dof, r_hat, self.heaviest, excess)

    def no_faster_than(self, other: "Side") -> "Side":
        time = np.maximum(self.time, other.time)
        return replace(self, time=time, dof=other.dof, excess=self.excess * self.time / time)

    def slower_of(self, other: "Side") -> "Side":
        return replace(
            self,
            time=np.maximum(self.time, other.time),
            dof=np.minimum(self.dof, np.where(other.dof > 0, other.dof, np.inf)),
            r_hat=np.fmax(self.r_hat, other.r_hat),
        )

    def allowing_for_unseen(self, expected: Array, variance: Array) -> "Side":
        """If the sides agree, a weighted run's gap is mass that heavier draws would bring."""
        if self.heaviest == 1:
            return self
        gap = expected - self.mean
        reach = np.abs(gap) * np.where(gap > 0, 1 - expected, expected)
        more = UNSEEN_WEIGHT * (self.heaviest - 1) * reach / np.maximum(variance, 1e-300)
        return replace(self, time=self.time + more)


@dataclass(frozen=True)
class Measured:
    """Statistics scaled to [0, 1], with each side's estimate."""

    run: Side
    reference: Side
    mean: Array  # if the sides agree
    variance: Array

    @property
    def dispersion(self) -> Array:
        """The variance, over that of a coin with the same mean."""
        coin = self.mean * (1 - self.mean)
        return np.asarray(
            np.divide(self.variance, coin, out=np.ones(len(coin)), where=coin * self.variance > 0)
        )

    def no_faster_than(self, run: Side, reference: Side) -> "Measured":
        """A tail that a chain seldom enters says little about its mixing; its bulk says more."""
        ours, theirs = self.run.no_faster_than(run), self.reference.no_faster_than(reference)
        return replace(self, run=ours, reference=theirs)


def measure(statistics: Array, layout: Layout) -> Measured:
    """`statistics` is `(statistic, pooled draw)`."""
    if statistics.dtype != bool:
        low, high = statistics.min(1, keepdims=True), statistics.max(1, keepdims=True)
        statistics = (statistics - low) / np.where(high > low, high - low, 1)
    ours, theirs = layout.sides(statistics)
    mean = np.clip(layout.null_mean(statistics), 0, 1)
    if statistics.dtype == bool:
        variance = mean * (1 - mean)
    else:
        variance = layout.null_mean((statistics - mean[:, None].astype(statistics.dtype)) ** 2)
    if layout.probabilities is None:
        reference = side(theirs, layout.origins[1], layout.n_series)
    else:
        ones = np.ones(len(mean))
        reference = Side(mean, np.inf, ones, ones * np.inf, ones * np.nan)
    return Measured(side(ours, layout.origins[0], layout.n_series), reference, mean, variance)


def mean_test(measured: Measured) -> dict[str, Array]:
    """`z` with its `dof`, and the difference (`effect`) and its `error` in the statistic's sd."""
    ours = measured.run.allowing_for_unseen(measured.reference.mean, measured.variance)
    theirs = measured.reference.allowing_for_unseen(measured.run.mean, measured.variance)
    variance = 1 / ours.ess + 1 / theirs.ess
    our_share = 1 / ours.ess / variance
    common = np.clip(theirs.mean + (ours.mean - theirs.mean) * (1 - our_share), 0, 1)
    deviance = ours.ess * divergence(ours.mean, common)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if np.isfinite(theirs.size):
            deviance += theirs.ess * divergence(theirs.mean, common)
        dof = 1 / (our_share / ours.dof + (1 - our_share) / theirs.dof)
        effect = np.nan_to_num((ours.mean - theirs.mean) / np.sqrt(measured.variance))
    excesses = [np.maximum(each.excess - 1, 0) for each in (ours, theirs)]
    z = np.sqrt(2 * np.clip(deviance / measured.dispersion, 0, 1e12))
    return {
        "z": np.sign(ours.mean - theirs.mean) * z,
        "dof": dof,
        "caution": 1 + _EXCESS_WEIGHT * (our_share * excesses[0] + (1 - our_share) * excesses[1]),
        "effect": np.clip(effect, -99, 99),
        "error": np.sqrt(variance),
        "mean": ours.mean,
        "reference_mean": theirs.mean,
        "ess": ours.ess,
        "reference_ess": theirs.ess,
    }


def side(series: Array, origin: Origin, among: int | None = None) -> Side:
    """From statistics shaped `(statistic, chain, draw)`.

    Given how many variables they are `among`, it also looks for a slow part between the chains.
    """
    n_series, n_chains, n_draws = series.shape
    size = n_chains * n_draws
    series = series if series.dtype == bool else np.require(series, float, ["C", "W"])
    mean, second, fourth = _moments(series.reshape(n_series, size))
    if n_draws < MIN_DRAWS:  # the last draws of many chains: count each chain once
        time, window = np.full(n_series, float(n_draws)), np.full(n_series, float(n_draws))
        r_hat = np.full(n_series, np.nan)
    else:
        found = mixing(split_chains(series), origin.coupled)
        time, window, r_hat = np.fmax(found.time, 1), np.fmax(found.window, 1), found.r_hat
    # Draws over kurtosis: for a rare event, the number of times that it occurred.
    occurrences = np.divide(second**2, fourth, out=np.ones(n_series), where=fourth > 0) / time
    dof = np.where(second > 0, 1 / ((2 * window + 1) / size + 1 / occurrences), 0)
    excess = np.zeros(n_series)
    if among and not origin.resampled:
        of_pieces, few = _time_between_pieces(series, second / size), pieces_of(n_chains) - 1
        evident = (chdtrc(few, few * of_pieces / time) < _EVIDENT / among) & (occurrences > _COMMON)
        if evident.any():
            of_chains = time_between(series) if n_chains > 1 else 0
            time = np.where(evident, np.maximum(of_pieces, of_chains), time)
            dof = np.where(evident, dof.clip(0, max(n_chains - 1, 1)), dof)
        excess = of_pieces / time
    if origin.resampled or origin.heaviest > 1:
        between, few = time_between(series), max(n_chains - 1, 1)
        # Weighted draws may be particles that nobody marked as such, so a clear excess counts too.
        used = origin.resampled | ((between > time * chdtri(few, 0.02) / few) & (n_chains > 1))
        time, dof = (
            np.where(used, np.fmax(time, between), time),
            np.where(used, dof.clip(0, few), dof),
        )
    r_hat = r_hat * (np.nan if origin.resampled else 1)
    return Side(mean, size, time, dof, r_hat, origin.heaviest, excess)


def pieces_of(n_chains: int) -> int:
    return n_chains * max(-(-_PIECES // n_chains), 2)


def _time_between_pieces(series: Array, variance: Array) -> Array:
    """The time that the means of long pieces of the chains imply.

    A small, slow part of a series hides in the noise of each autocorrelation, yet it can dominate
    the error of a mean. It shows in how those pieces differ.
    """
    n_series, n_chains, n_draws = series.shape
    cuts = pieces_of(n_chains) // n_chains
    if (length := n_draws // cuts) < MIN_DRAWS:
        return np.zeros(n_series)
    pieces = means(series[..., : cuts * length].reshape(n_series, n_chains * cuts, length))
    return np.asarray(length * pieces.var(1, ddof=1) / np.where(variance > 0, variance, np.inf))


def _moments(rows: Array) -> Array:
    """Means, and sums of the second and fourth powers about them, which for a constant are 0."""
    if rows.dtype == bool:
        coin = (mean := means(rows)) * (1 - mean)
        return np.array([mean, rows.shape[1] * coin, rows.shape[1] * coin * (1 - 3 * coin)])
    _sum_powers(rows, found := np.empty((3, len(rows))))
    return found


@vectorised
def _sum_powers(rows: Array, found: Array) -> None:
    for row in range(len(rows)):
        first, total, second, fourth = rows[row, 0], 0.0, 0.0, 0.0
        for at in range(rows.shape[1]):
            total += rows[row, at] - first
        mean = first + total / rows.shape[1]
        for at in range(rows.shape[1]):
            square = (rows[row, at] - mean) * (rows[row, at] - mean)
            second, fourth = second + square, fourth + square * square
        found[0, row], found[1, row], found[2, row] = mean, second, fourth


def divergence(mean: Array, null: Array) -> Array:
    """Kullback and Leibler's, of a coin with that mean from one with the null mean."""
    null = np.clip(null, 1e-300, 1 - 1e-16)
    return np.asarray(np.maximum(rel_entr(mean, null) + rel_entr(1 - mean, 1 - null), 0))
