"""The statistics of a point, or of an ensemble, that the invariance test watches on one target.

They are fitted to exact draws that the test does not use, so to it they are fixed functions. They
need only arithmetic, as a batched kernel can make a million points a second.
"""

from itertools import combinations

import numpy as np

from mcmc_check.adapters.vectors import log_densities
from mcmc_check.checks.kernels.targets import BuiltInTarget
from mcmc_check.checks.validation.quantities import Quantity
from mcmc_check.checks.validation.statistics import Statistic
from mcmc_check.core import Array
from mcmc_check.core.sampler_contract import Target
from mcmc_check.models import LOG_DENSITY

_LIMIT = 3.0  # of a standard score
_CUTS = {"lower tail": 0.05, "median": 0.5, "upper tail": 0.95}
_FEW = 5  # dimensions, up to which every pair and every tail is watched
_NUDGE = 0.1  # by which a statistic's response to a shift or a change of scale is found
_OF_WHOLE = 0.5  # of the weight, for the statistics of the whole point


class PointStatistics:
    """The first `dim` are the elements' levels, and the next `dim` their spreads."""

    def __init__(self, target: Target, pilot: Array) -> None:
        """`pilot` is shaped `(replicate, walker, dim)`."""
        self._target, dim, points = target, target.dim, pilot.reshape(-1, target.dim)
        low, self._centre, high = np.quantile(points, [0.25, 0.5, 0.75], axis=0)[..., None, None]
        self._scale = np.minimum(points.std(0)[:, None, None], (high - low) / 1.349) + 1e-300
        cuts = _CUTS if dim <= _FEW else {}
        self._cuts = [np.quantile(points, share, axis=0)[:, None, None] for share in cuts.values()]
        pairs = list(combinations(range(dim), 2) if dim <= _FEW else enumerate(range(1, dim)))
        self._pairs = np.array(pairs, int).reshape(-1, 2).T
        densities = log_densities(target, points[:4000])
        self._density = np.median(densities), densities.std() + 1e-300

        x = [Quantity(f"x[{at}]" if dim > 1 else "x", "x", "element", at) for at in range(dim)]
        whole = [Quantity(LOG_DENSITY, LOG_DENSITY, "joint"), Quantity("mean of x", "x", "pooled")]
        self.labels = [
            *(Statistic(kind, each) for kind in ("level", "spread", *cuts) for each in x),
            *(Statistic("product", x[i], x[j]) for i, j in pairs),
            *(Statistic(kind, each) for each in whole for kind in ("level", "spread")),
        ]
        self._valleys = (
            [target.valley] if isinstance(target, BuiltInTarget) and target.valley else []
        )
        if self._valleys:
            self.labels.append(Statistic("level", Quantity("upper mode's weight", "x", "pooled")))
        if pilot.shape[1] > 1:
            self.labels.append(Statistic("level", Quantity("sd of walkers", "walkers", "pooled")))
        is_whole = np.array([label.quantity.role != "element" for label in self.labels])
        shares = _OF_WHOLE / is_whole.sum(), (1 - _OF_WHOLE) / (~is_whole).sum()
        self.weights = np.where(is_whole, *shares)

        raw = self._raw(pilot)[0]
        self._low, self._span = raw.min(1, keepdims=True), np.ptp(raw, axis=1, keepdims=True)
        self._span[self._span == 0] = np.inf
        self.variances = self(pilot)[0][: 2 * dim].var(1)
        self.gains = self._gains(pilot)

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """The statistics `(statistic, replicate)`, on [0, 1], and which replicates are possible."""
        values, possible = self._raw(x)
        values -= self._low
        values /= self._span
        return values.clip(0, 1, out=values), possible

    def _raw(self, x: Array) -> tuple[Array, Array]:
        points = np.ascontiguousarray(x.T)  # (dim, walker, replicate)
        level = ((points - self._centre) / self._scale).clip(-_LIMIT, _LIMIT)
        spread = level * level
        densities = log_densities(self._target, x.reshape(-1, len(points))).reshape(x.shape[:2]).T
        fit = ((densities - self._density[0]) / self._density[1]).clip(-2 * _LIMIT, _LIMIT)
        blocks = [
            *(level, spread, *(points > cut for cut in self._cuts)),
            level[self._pairs[0]] * level[self._pairs[1]],
            [fit, np.abs(fit), level.mean(0), spread.mean(0)],
            *(points > valley for valley in self._valleys),
        ]
        values = np.concatenate(blocks, dtype=float)
        possible = (densities > -np.inf).all(0) & np.isfinite(points).all((0, 1))
        if x.shape[1] == 1:
            return values[:, 0], possible
        return np.vstack([values.mean(1), level.var(1).mean(0)]), possible

    def _gains(self, pilot: Array) -> Array:
        """How far a shift of one sd moves each level, and a unit of log scale each spread."""
        centre, scale, dim = self._centre.T, self._scale.T, self._target.dim
        means = [
            self(nudged)[0].mean(1)
            for by in (_NUDGE, -_NUDGE)
            for nudged in (pilot + by * scale, centre + np.exp(by) * (pilot - centre))
        ]
        slopes = np.subtract(means[:2], means[2:]) / (2 * _NUDGE)
        return np.append(slopes[0, :dim], slopes[1, dim : 2 * dim])
