"""A sequential test that bounded, independent differences all have mean zero.

For a difference d in [-1, 1] with mean zero and a stake 0 ≤ λ < 1,

    exp(λ d - ψ(λ) d²) ≤ 1 + λ d,    where ψ(λ) = -log(1 - λ) - λ,

so the running product of the left side is a non-negative supermartingale. So is any weighted
average of such products, over stakes, signs and statistics. By Ville's inequality it ever reaches
1 / alpha with probability at most alpha. `docs/validation.md` has the whole argument.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from mcmc_check.arrays import Array

_STAKES = 0.9 * 0.65 ** np.arange(13)
_COSTS = -np.log1p(-_STAKES) - _STAKES


@dataclass(frozen=True)
class Ledger:
    """All that the test needs to remember of the differences so far."""

    count: int
    total: Array  # for each statistic
    squares: Array

    @classmethod
    def of(cls, differences: Array) -> "Ledger":
        """From differences shaped `(statistic, replicate)`."""
        return cls(differences.shape[1], differences.sum(1), np.vecdot(differences, differences))

    def __add__(self, other: "Ledger") -> "Ledger":
        return Ledger(
            self.count + other.count, self.total + other.total, self.squares + other.squares
        )

    @property
    def z(self) -> Array:
        """For describing a failure. The test does not rest on these being normal."""
        return self.total / np.sqrt(np.maximum(self.squares, 1e-18))

    def log_wealth(self, weights: Array) -> float:
        """The log of the supermartingale. `weights`, one a statistic, sum to 1."""
        gain, cost = np.outer(self.total, _STAKES), np.outer(self.squares, _COSTS)
        each = np.logaddexp(gain, -gain) - cost - np.log(2 * len(_STAKES))
        return float(logsumexp(each + np.log(weights)[:, None]))

    def rejects(self, weights: Array, alpha: float) -> bool:
        return self.log_wealth(weights) >= -np.log(alpha)

    def critical_total(self, weights: Array, alpha: float) -> Array:
        """For each statistic, a total that would reject on its own."""
        needed = np.log(2 * len(_STAKES) / (alpha * weights))
        return ((needed[:, None] + np.outer(self.squares, _COSTS)) / _STAKES).min(1)
