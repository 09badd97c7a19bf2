"""A sequential test that bounded, independent differences all have mean zero.

For a difference d in [-1, 1] with mean zero and a stake -1 < λ < 1, the running product of
1 + λ d is a non-negative martingale, and so is any weighted average of such products over stakes
and statistics. By Ville's inequality it ever reaches 1 / alpha with probability at most alpha.
The product is bounded from below by way of

    log(1 + x) ≥ x - x²/2 + x³/3 - c x⁴    for x ≥ -|λ|,

with c chosen to make the two sides meet at -|λ|, so that four sums of powers are all it needs.
"""

from dataclasses import dataclass

import numpy as np

from mcmc_check.core import Array
from mcmc_check.running.serialisation import serialisable

_SIZES = np.array([0.99, 0.9, *(0.7 * 0.62 ** np.arange(10))])
_STAKES = np.concatenate([_SIZES, -_SIZES])
_FOURTH = np.tile(-np.log1p(-_SIZES) - _SIZES - _SIZES**2 / 2 - _SIZES**3 / 3, 2)
_COEFFICIENTS = np.array([_STAKES, -(_STAKES**2) / 2, _STAKES**3 / 3, -_FOURTH])


def wealth_that_rejects(weights: Array, alpha: float) -> Array:
    """The log wealth at which one stake, on a statistic of that weight, rejects on its own."""
    return np.log(len(_STAKES) / (alpha * weights))


@serialisable
@dataclass(frozen=True)
class Ledger:
    """All that the test needs to remember of the differences so far."""

    count: int
    sums: Array  # (statistic, 4): of their first to fourth powers

    @classmethod
    def of(cls, differences: Array) -> "Ledger":
        """From differences shaped `(statistic, replicate)`."""
        squares = differences * differences
        sums = [
            differences.sum(1),
            squares.sum(1),
            *(np.vecdot(squares, d) for d in (differences, squares)),
        ]
        return cls(differences.shape[1], np.column_stack(sums))

    def __add__(self, other: "Ledger") -> "Ledger":
        return Ledger(self.count + other.count, self.sums + other.sums)

    @property
    def total(self) -> Array:
        return self.sums[:, 0]

    @property
    def squares(self) -> Array:
        return self.sums[:, 1]

    @property
    def z(self) -> Array:
        """For describing a failure. The test does not rest on these being normal."""
        return self.total / np.sqrt(np.maximum(self.squares, 1e-18))

    def log_wealth(self, weights: Array) -> float:
        """A lower bound on the log of the martingale. `weights`, one a statistic, sum to 1."""
        logs = self.sums @ _COEFFICIENTS + np.log(weights / len(_STAKES))[:, None]
        return float(logs.max() + np.log(np.exp(logs - logs.max()).sum()))

    def rejects(self, weights: Array, alpha: float) -> bool:
        return bool(self.log_wealth(weights) >= -np.log(alpha))

    def best_bet(self) -> Array:
        """For each statistic, a lower bound on the log wealth of its best stake."""
        return np.asarray((self.sums @ _COEFFICIENTS).max(1).clip(0))

    def critical_total(self, weights: Array, alpha: float) -> Array:
        """For each statistic, a total of either sign that would reject on its own."""
        return self.total_that_wins(wealth_that_rejects(weights, alpha))

    def total_that_wins(self, log_wealth: Array) -> Array:
        """For each statistic, a total of either sign at which its best stake wins that much."""
        needed = log_wealth[:, None] - self.sums[:, 1:] @ _COEFFICIENTS[1:]
        return np.asarray((needed / np.abs(_STAKES)).reshape(len(needed), 2, -1).min(2).max(1))
