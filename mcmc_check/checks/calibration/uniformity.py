"""Are the ranks of simulation-based calibration uniform? If not, what shape are they?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mcmc_check.core import Array
from mcmc_check.core.arguments import POWER

GRID = np.array([0.01, 0.025, *np.linspace(0.05, 0.95, 19), 0.975, 0.99])
NO_CLEAR_SHAPE = "the wrong shape"


@dataclass(frozen=True)
class Uniformity:
    """One row a statistic. Half of `alpha` goes to the bands, half to the two means."""

    ecdf: Array  # at `GRID`
    lower: Array  # the band, simultaneous over the grid and over every statistic
    upper: Array
    bias: Array  # z of the mean rank: positive if the truth tends to lie above the draws
    width: Array  # z of the mean distance from the middle: positive if the draws are too narrow
    critical: float

    @classmethod
    def of(cls, ranks: Array, alpha: float) -> "Uniformity":
        """`ranks` is `(statistic, replicate)`, uniform on (0, 1) if the fit is right."""
        from scipy import stats  # slow to import

        n_statistics, n = ranks.shape
        tail = alpha / 2 / (2 * len(GRID) * n_statistics)
        return cls(
            (ranks[..., None] <= GRID).mean(1),
            stats.binom.ppf(tail, n, GRID) / n,
            stats.binom.isf(tail, n, GRID) / n,
            (ranks.mean(1) - 0.5) * np.sqrt(12 * n),
            (np.abs(2 * ranks - 1).mean(1) - 0.5) * np.sqrt(12 * n),
            # A uniform is sub-Gaussian with its own variance, so P(z > c) ≤ exp(-c²/2) exactly.
            float(np.sqrt(2 * np.log(4 * n_statistics / (alpha / 2)))),
        )

    @property
    def excess(self) -> Array:
        """How far each statistic goes towards its limits; above 1 it has crossed one."""
        reach = np.where(self.ecdf > GRID, self.upper - GRID, GRID - self.lower)
        bands = (np.abs(self.ecdf - GRID) / (reach + 1e-9)).max(1)
        return np.asarray(
            np.maximum(bands, np.maximum(np.abs(self.bias), np.abs(self.width)) / self.critical)
        )

    def shape(self, row: int) -> str:
        bias, width = self.bias[row], self.width[row]
        if max(abs(bias), abs(width)) < 3:
            return NO_CLEAR_SHAPE
        if abs(bias) > 0.9 * abs(width):  # a bias pushes ranks outwards too, but never by more
            return f"biased {'low' if bias > 0 else 'high'}"
        return "too narrow" if width > 0 else "too wide"

    def resolution(self, replicates: int, draws: float) -> float:
        """A shift of δ sd moves the mean rank by δ / (2√π), less with few draws to rank among."""
        detectable = (self.critical + ndtri(POWER)) / np.sqrt(12 * replicates)
        return float(detectable * 2 * np.sqrt(np.pi) * (draws + 1) / draws)
