"""The range of each continuous element, where the density may not guard it.

A bound that is assumed wrongly hides a sampler that stops there, and one that is missed fails a
right sampler. So where neither the simulator nor the density settles it, the moves keep within the
bound and the result says that they did.
"""

import numpy as np

from mcmc_check.checks.density.probes import Probe
from mcmc_check.checks.density.target import spaced
from mcmc_check.checks.density.variables import Bounds, Constraints
from mcmc_check.core import Array

REAL_MASS = 0.01  # of a region that no draw visits, beside that of the draws
MASS_DRAWS = 200
_NATURAL = (0.0, -1.0)  # as lower bounds, of an element or its negative
_ROUNDING = 1e-12
_FAR = 100  # times the draws' range
_UNDERFLOW = -600  # a log density this far down may end only because its terms underflow
_OUTER, _INNER = 20, 120  # the simulations nearest an end, whose spacings are compared

Doubts = dict[int, str]  # by element: why part of its range cannot be tested


def continuous_bounds(probe: Probe, free: Array, constraints: Constraints) -> tuple[Bounds, Doubts]:
    """A bound matters twice: no move may cross it, and near it a log scale makes better moves."""
    doubts: Doubts = {}
    simplex, alone = constraints.simplex, not (constraints.sums or constraints.definite)
    limits, anchors = [], []
    for sign in (1, -1):  # each side is worked out as a lower bound
        x = sign * probe.flat
        limit, anchor = np.full((2, x.shape[1]), -np.inf)
        tail, middle = np.quantile(x[spaced(len(x), 1000)], [0.05, 0.5], axis=0)
        for element in free.tolist() if alone else []:
            natural, limit[element], sure = _Side(probe, element, sign).bounds()
            if not sure:
                side = "below" if sign > 0 else "above"
                doubts[element] = f"the density has mass {side} {sign * limit[element] + 0:.3g}"
            if tail[element] - natural < middle[element] - tail[element]:
                anchor[element] = natural
        if simplex and sign > 0:
            anchor[free] = 0
        for element in np.flatnonzero(np.isfinite(anchor)).tolist():
            gaps = x[:, element] - anchor[element]
            if gaps.min() > 0 and not anchor[element]:
                limit[element] = max(limit[element], 1e-290)
            elif gaps.min() > 0 or simplex or (gaps[gaps > 0] < _ROUNDING).any():
                limit[element] = max(limit[element], anchor[element] + _ROUNDING)
            else:
                anchor[element] = -np.inf  # draws that sit on a bound must be moved off it
        limits.append(sign * limit)
        anchors.append(sign * anchor)
    return Bounds(limits[0], limits[1], anchors[0], anchors[1]), doubts


def abrupt_end(simulated: Array) -> float:
    """If these values stop abruptly at their low end, as a uniform's do, how far below it they may.

    A tail thins out instead, which gives NaN.
    """
    if len(simulated) <= _INNER:
        return np.nan
    end, outer, inner = np.partition(simulated, [0, _OUTER, _INNER])[[0, _OUTER, _INNER]]
    return float(end - 0.75 * (outer - end)) if outer - end < (inner - outer) / 2 else np.nan


class _Side:
    """The low end of `sign` times one element."""

    def __init__(self, probe: Probe, element: int, sign: int) -> None:
        self._probe, self._element, self._sign = probe, element, sign
        self._x = sign * probe.flat[:, element]
        self._least = float(self._x.min())
        self._naturals = [bound for bound in _NATURAL if bound <= self._least]

    def bounds(self) -> tuple[float, float, bool]:
        """Its bound at 0 or ±1, the tightest bound of any kind, and whether that one is sure."""
        by_element, edge, sure = self._probe.simulated_by_element, -np.inf, True
        lowest = -np.inf
        if by_element is not None:
            simulated = self._sign * by_element[:, self._element % by_element.shape[1]]
            lowest = float(simulated.min())
            if self._least >= abrupt_end(simulated):
                edge = min(self._least, lowest)
                # The data may set a wider range than the simulated one.
                if (depth := self._depth_of_own_bound(edge)) > _UNDERFLOW:
                    edge = lowest = -np.inf
                sure = np.isnan(depth) or edge == -np.inf or not self._has_mass_beyond(edge)
        for bound in self._naturals:
            if lowest >= bound or (self._ratios(self._telling_rows(bound), bound) == -np.inf).all():
                return bound, max(bound, edge), sure
            if by_element is None and self._has_mass_beyond(bound):
                return bound, bound, False
        return -np.inf, edge, sure

    def _depth_of_own_bound(self, edge: float) -> float:
        """How far the log density has fallen where it ends beyond the edge; NaN if it never does.

        To end at 0 or ±1 counts as never, since any logarithm does.
        """

        def at(value: float) -> float:
            row = self._probe.few[:1]
            return float(self._probe.log_ratio_at(row, self._element, self._sign * value)[0])

        inside, outside = edge, edge - _FAR * max(np.ptp(self._x), abs(edge))
        if at(outside) > -np.inf or any(
            at(bound + 1e-9) > -np.inf and at(bound - 1e-9) == -np.inf for bound in self._naturals
        ):
            return np.nan
        for _ in range(14):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if at(middle) > -np.inf else (inside, middle)
        return at(inside)

    def _has_mass_beyond(self, bound: float) -> bool:
        """By the draws' mirror images. Mass that they are far from is for the search for modes."""
        if self._least - bound > self._x.std():
            return False
        if self._ratios(self._telling_rows(bound), bound).max() < np.log(REAL_MASS):
            return False
        ratios = self._ratios(spaced(len(self._x), MASS_DRAWS), bound)
        return bool(np.exp(ratios.clip(max=0)).mean() > REAL_MASS)

    def _telling_rows(self, bound: float) -> Array:
        """Any draw, and the one nearest to the bound."""
        return np.append(self._probe.few[1], np.where(self._x > bound, self._x, np.inf).argmin())

    def _ratios(self, rows: Array, bound: float) -> Array:
        mirrored = self._sign * (2 * bound - self._x[rows])
        return self._probe.log_ratio_at(rows, self._element, mirrored)
