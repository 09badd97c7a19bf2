"""A distribution as its shares between a few cuts, and the statistics that those determine.

Rank and spread are taken as functions of the bin alone, so the stored shares give their means and
variances exactly, and any later draw can be scored the same way.
"""

from dataclasses import dataclass
from math import floor, log10

import numpy as np

from mcmc_check.checks.agreement.marginals import QUANTILES
from mcmc_check.checks.agreement.pooled import MAX_LEVELS, distinct
from mcmc_check.core import Array

_ATOM = 0.02  # a value with this share of the draws gets a narrow bin of its own
_ROUNDING = 1e-5  # of a value's size: the half-width of that bin, rounded down


def cuts_for(values: Array) -> list[float]:
    """Short decimals that lie clear of every draw, so that rounding moves none across a cut."""
    ordered = np.sort(values, axis=None)
    starts = np.flatnonzero(distinct(ordered[None])[0])
    stops = np.append(starts[1:], len(ordered))
    lows, highs = ordered[starts], ordered[stops - 1]
    few = len(starts) <= MAX_LEVELS
    chosen = np.arange(len(starts)) if few else np.searchsorted(stops, QUANTILES * len(ordered))
    cuts = set()
    for level in np.unique(chosen):
        low, high = float(lows[level]), float(highs[level])
        under = low - float(highs[level - 1]) if level else np.inf
        over = float(lows[level + 1]) - high if level + 1 < len(starts) else np.inf
        if few or over == np.inf or stops[level] - starts[level] >= _ATOM * len(ordered):
            size = abs(low) or min(under, over, 1e-200 if len(starts) == 1 else np.inf)
            rounding = min(_ROUNDING * size, np.inf if low % 1 else max(0.01, 1e-12 * size))
            width = 10.0 ** floor(log10(max(min(rounding, under / 4, over / 4), 1e-305)))
            cuts |= {_short(low - width, width / 2), _short(high + width, width / 2)}
        else:
            cuts.add(_short(high + over / 2, over / 4))
    return sorted(cuts)


def _short(value: float, slack: float) -> float:
    """The number of fewest digits within `slack` of `value`."""
    roundings = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(rounded for rounded in roundings if abs(rounded - value) <= slack)


@dataclass(frozen=True)
class Bins:
    """Arrays have a row for each series. Those with fewer cuts are padded with empty bins."""

    cuts: Array
    below: Array

    @classmethod
    def of(cls, cuts: list[list[float]], below: list[list[float]]) -> "Bins":
        width = max(map(len, cuts))
        return cls(
            np.array([row + [np.inf] * (width - len(row)) for row in cuts]),
            np.array([row + [1.0] * (width - len(row)) for row in below]),
        )

    def take(self, rows: Array) -> "Bins":
        return Bins(self.cuts[rows], self.below[rows])

    @property
    def shares(self) -> Array:
        return np.diff(self.below, prepend=0, append=1)

    @property
    def places(self) -> Array:
        """The share below each bin, counting half of its own."""
        return np.asarray(np.pad(self.below, ((0, 0), (1, 0))) + self.shares / 2)

    @property
    def scores(self) -> Array:
        """The places, standardised."""
        centred = self.places - 0.5
        sd = np.sqrt(np.vecdot(self.shares, centred**2))[:, None]
        return centred / np.where(sd > 0, sd, np.inf)

    def index(self, series: Array) -> Array:
        """The bin of each draw of `(series, chain, draw)`."""
        return np.array([*map(np.searchsorted, self.cuts, series)], np.uint8)

    def counted(self, index: Array) -> Array:
        """The share of those draws in each bin."""
        counts = [np.bincount(row.ravel(), minlength=self.cuts.shape[1] + 1) for row in index]
        return np.asarray(np.array(counts) / index[0].size)


def spreads(places: Array) -> Array:
    return np.asarray((2 * places - 1) ** 2)


def by_draw(by_bin: Array, index: Array) -> Array:
    """A function of the bin, for each draw."""
    return np.array([*map(np.take, by_bin.astype(np.float32), index)])
