"""How large an error validation would have shown, in each element's location and spread."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mcmc_check.checks.betting import Ledger, wealth_that_rejects
from mcmc_check.checks.validation.quantities import Quantity
from mcmc_check.checks.validation.statistics import Statistics
from mcmc_check.core import Array
from mcmc_check.core.arguments import POWER, RAREST_FLAG

_SURE = float(ndtri(POWER))
_FLAG_STEP = 0.5  # between the scores of a flag's two values, on [0, 1]
_UNCOMMON = 0.02  # the variance below which a flag is harder to resolve than a normal variable
_ERRORS = np.geomspace(0.003, 100, 500)  # in sd: where a flag's resolution is looked for


@dataclass(frozen=True)
class Resolutions:
    """In posterior sd, by element. An element with few values has only a `location`."""

    location: pd.Series
    spread: pd.Series
    rare: tuple[str, ...] = ()  # the flags whose error is measured in the sd of `RAREST_FLAG`

    @classmethod
    def of(cls, elements: list[Quantity], location: Array, spread: Array) -> "Resolutions":
        names = [element.name for element in elements]
        return cls(*(pd.Series(sizes, names).fillna(np.inf) for sizes in (location, spread)))

    def best(self, other: "Resolutions") -> "Resolutions":
        """With the help of another test, for the elements that this one covers and can help."""
        location, spread = (
            np.fmin(ours, theirs.reindex(ours.index))
            for ours, theirs in [(self.location, other.location), (self.spread, other.spread)]
        )
        # The other test's figures assume a roughly normal posterior, which a flag's is not.
        location = location.where(location.index.isin(spread.index), self.location)
        return Resolutions(location, spread, self.rare)

    def worst(self, reachable: bool = False) -> float:
        """`reachable` leaves out what only more replicates of the first test could improve."""
        location = self.location[self.spread.index] if reachable else self.location
        return float(max([*location, *self.spread], default=0 if reachable else np.inf))


def total_that_shows(ledger: Ledger, weights: Array, alpha: float) -> Array:
    """For each statistic, the expected total at which it alone would reject 99 times in 100."""
    return np.asarray(ledger.critical_total(weights, alpha) + _SURE * np.sqrt(ledger.squares))


def resolutions_of(
    ledger: Ledger, statistics: Statistics, alpha: float, forgotten: float, tolerance: float
) -> Resolutions:
    """`forgotten` is one minus the slowest autocorrelation over a replicate's sweeps.

    The changes in a level have variance 2·sd²·`forgotten`, which gives the posterior sd on its
    scale. A target that is shifted by δ sd drags that level by δ·sd·`forgotten`. One that is wider
    by δ drags the spread by at least 4δ·sd²·`forgotten`, which is next to nothing if the posterior
    is much narrower than the prior.
    """
    needed = total_that_shows(ledger, statistics.weights, alpha)
    row = {(label.kind, label.quantity): at for at, label in enumerate(statistics.labels)}
    location, spread, rare = {}, {}, []
    for element, is_flag in statistics.elements.items():
        shifts, scales = [np.inf], [np.inf]
        for suffix in ("", " given the data"):
            level, width = (row.get((kind + suffix, element)) for kind in ("level", "spread"))
            if level is not None and (squares := ledger.squares[level]) > 1e-9:
                shifts.append(needed[level] / np.sqrt(ledger.count * squares * forgotten / 2))
                scales += [] if width is None else [needed[width] / (2 * squares)]
        if not is_flag and min(shifts) < np.inf:
            location[element.name] = min(shifts)
            if element in statistics.many_valued:
                spread[element.name] = float(np.expm1(min(1.1 * min(scales), 50)))
        elif is_flag:
            at = row["level", element]
            wealth = wealth_that_rejects(statistics.weights[at], alpha)
            size, is_rare = _of_flag(ledger.count, ledger.sums[at], wealth, forgotten, tolerance)
            location[element.name] = size
            rare += [element.name] if is_rare else []
    return Resolutions(
        pd.Series(location, dtype=float), pd.Series(spread, dtype=float), tuple(rare)
    )


def _of_flag(
    count: int, sums: Array, wealth: Array, forgotten: float, tolerance: float
) -> tuple[float, bool]:
    """Also returns whether the flag is rare. The changes that an error adds are noise as well.

    As in `compare`, a confidence limit may rule out an error that the test would miss.
    """
    net, changes = abs(sums[0]) / _FLAG_STEP, sums[1] / _FLAG_STEP**2
    variance = changes / (2 * count * forgotten)
    by_error = np.sqrt(max(variance, RAREST_FLAG)) * forgotten * count  # changes for each sd
    both = changes + _ERRORS * by_error
    least = (_ERRORS * by_error - _SURE * np.sqrt(both)).clip(0)
    planted = np.column_stack([least, both, least, both]) * _FLAG_STEP ** np.arange(1, 5)
    shows = Ledger(count, planted).best_bet() >= wealth
    shown = float(_ERRORS[shows.argmax()]) if shows.any() else np.inf
    ruled_out = net + _SURE * np.sqrt(changes + tolerance * by_error) < tolerance * by_error
    is_rare = bool(variance < RAREST_FLAG)
    return min(shown, tolerance) if ruled_out and variance < _UNCOMMON else shown, is_rare
