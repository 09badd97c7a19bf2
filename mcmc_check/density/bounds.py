"""The range of each element, where the density may not guard it."""

import numpy as np

from mcmc_check.arrays import Array
from mcmc_check.density.probes import Probe
from mcmc_check.density.target import spaced
from mcmc_check.density.variables import Bounds, Constraints

REAL_MASS = 0.01  # of a region that no draw visits, beside that of the draws
MAX_LEVELS = 12
_NATURAL = {1: (0.0, -1.0), -1: (0.0, 1.0)}  # lower bounds, then upper ones; the likelier first
_UNDERFLOW = 1e-12
_FAR, _FAR_RANGES = 10_000, 100  # beyond the draws: in whole numbers, and in the draws' range
_EDGE_DRAWS, _EDGE_GAPS = 20, 15

Doubts = dict[int, str]  # by element: why part of its range cannot be tested


def continuous_bounds(probe: Probe, free: Array, constraints: Constraints) -> tuple[Bounds, Doubts]:
    """A bound matters twice: no move may cross it, and near it a log scale makes better moves."""
    doubts: Doubts = {}
    simplex, alone = constraints.simplex, not (constraints.sums or constraints.definite)
    limits, anchors = [], []
    for sign in (1, -1):  # each side is worked out as a lower bound
        x = sign * probe.flat
        least, limit = x.min(0), _simulated_edge(probe, sign)
        anchor = np.full(len(least), -np.inf)
        tail, middle = np.quantile(x[spaced(len(x), 1000)], [0.05, 0.5], axis=0)
        for element in free if alone else free[:0]:
            simulated = probe.simulated_by_element
            if np.isfinite(limit[element]) and _has_own_bound(probe, element, sign, limit[element]):
                simulated, limit[element] = None, -np.inf
            own = None if simulated is None else sign * simulated[:, element % simulated.shape[1]]
            bound, sure = _natural_bound(probe, element, sign, own)
            if not sure:
                side = "below" if sign > 0 else "above"
                doubts[int(element)] = f"the density has mass {side} {sign * bound + 0:g}"
            limit[element] = max(limit[element], bound)
            if tail[element] - bound < middle[element] - tail[element]:
                anchor[element] = bound
        if simplex and sign > 0:
            anchor[free] = 0
        for element in np.flatnonzero(np.isfinite(anchor)):
            gaps = x[:, element] - anchor[element]
            if gaps.min() > 0 and not anchor[element]:
                limit[element] = max(limit[element], 1e-290)
            elif gaps.min() > 0 or simplex or (gaps[gaps > 0] < _UNDERFLOW).any():
                limit[element] = anchor[element] + _UNDERFLOW  # nearer than this is rounding
            else:
                anchor[element] = -np.inf  # draws that sit on a bound must be moved off it
        limits.append(sign * limit)
        anchors.append(sign * anchor)
    return Bounds(limits[0], limits[1], anchors[0], anchors[1]), doubts


def _simulated_edge(probe: Probe, sign: int) -> Array:
    """Where both the simulations and the draws stop, as under a uniform prior."""
    least = (sign * probe.flat).min(0)
    simulated = probe.simulated_by_element
    if simulated is None or len(simulated) <= _EDGE_DRAWS:
        return np.full(len(least), -np.inf)
    lowest = np.sort(sign * simulated, axis=0)[: _EDGE_DRAWS + 1]
    slack = _EDGE_GAPS * (lowest[-1] - lowest[0]) / _EDGE_DRAWS
    return np.where(least >= lowest[0] - slack, np.minimum(least, lowest[0]), -np.inf)


def _has_own_bound(probe: Probe, element: int, sign: int, edge: float) -> bool:
    """Whether the density ends beyond the simulations, as when the data set a wider range.

    To end at 0 or ±1 is no sign of that, since any logarithm does.
    """

    def allows(value: float) -> bool:
        return bool(probe.log_ratio_at(probe.few[:1], element, sign * value)[0] > -np.inf)

    far = edge - _FAR_RANGES * max(np.ptp(probe.flat[:, element]), abs(edge))
    return not allows(far) and not any(
        allows(bound + 1e-9) and not allows(bound - 1e-9)
        for bound in (sign * natural for natural in _NATURAL[sign])
        if far < bound <= edge
    )


def _natural_bound(
    probe: Probe, element: int, sign: int, simulated: Array | None
) -> tuple[float, bool]:
    """The first of 0 and ±1 that bounds `sign` times the element, and whether that is sure."""
    x = sign * probe.flat[:, element]
    least = x.min()
    for bound in (sign * natural for natural in _NATURAL[sign]):
        if least < bound:
            continue
        if simulated is not None and simulated.min() >= bound:
            return bound, True

        def mirrored(rows: Array, bound: float = bound) -> Array:
            return probe.log_ratio_at(rows, element, sign * (2 * bound - x[rows]))

        nearest = np.where(x > bound, x, np.inf).argmin()
        change = mirrored(np.append(probe.few[1], nearest))
        if (change == -np.inf).all():
            return bound, True
        near = least - bound < x.std()  # mass further off is for the search for modes
        may_have_mass = probe.simulated is None and near and change.max() > np.log(REAL_MASS)
        if may_have_mass and np.exp(mirrored(spaced(len(x), 200)).clip(max=0)).mean() > REAL_MASS:
            return bound, False
    return -np.inf, True


def integer_bounds(probe: Probe, free: Array) -> tuple[Bounds, Array | None, Doubts]:
    """Also returns the values that the variable can take, if they are few.

    Code for labels often returns numbers outside their range: -1 wraps round, and a label that
    matches no component drops its term.
    """
    seen = np.unique(probe.flat[:, free]).astype(np.int64)
    simulated = None if probe.simulated is None else np.unique(probe.simulated).astype(np.int64)
    known = seen if simulated is None else np.union1d(seen, simulated)
    size, doubts = probe.flat.shape[1], {}
    if probe.flat.dtype == bool:
        low, high, known = 0.0, 1.0, np.array([0, 1])
    elif known.tolist() == [-1, 1]:
        low, high = -1.0, 1.0
    else:
        low, high = (_end(probe, free, sign, seen, simulated) for sign in (-1, 1))
        if known[0] >= 0:
            low = max(low, 0)
        if known[0] == 1 and low == 0 and seen[0] == 1:  # labels may count from 1
            low = 1
            if simulated is None and (element := _wants_zero(probe, free, int(seen[-1]))) >= 0:
                doubts[element] = "the density has mass at 0"
    levels = np.arange(max(seen[0] - 1, low), min(seen[-1] + 1, high, seen[0] + MAX_LEVELS) + 1)
    has_gaps = len(known) <= MAX_LEVELS and np.ptp(known) >= len(known)
    if has_gaps and (
        known.tolist() == [-1, 1] or (simulated is not None and len(simulated) == len(known))
    ):
        levels, low, high = known, known[0], known[-1]
    limits = (np.full(size, float(limit)) for limit in (low, high, -np.inf, np.inf))
    return Bounds(*limits), levels.astype(np.int64) if len(levels) <= MAX_LEVELS else None, doubts


def _end(probe: Probe, free: Array, sign: int, seen: Array, simulated: Array | None) -> float:
    """The last value in that direction, or an infinity if the density can be left to say."""
    last = int(seen[-1] if sign > 0 else seen[0])
    rows, at = np.nonzero(probe.flat[:, free] == last)
    picks = spaced(len(rows), 8)
    rows, elements = rows[picks], free[at[picks]]
    one, two, far, further = (
        probe.log_ratio_at(rows, elements, last + sign * k) for k in (1, 2, _FAR, 2 * _FAR)
    )
    if np.isfinite([one, far]).all() and np.array_equal(one, two):
        return last
    if np.array_equal(far, further):  # it is zero out there, or has run off the end of the data
        return sign * np.inf
    known = seen if simulated is None else np.union1d(seen, simulated)
    if sign > 0 and known[0] >= 0 and known[-1] <= 1:
        return 1
    if simulated is None or sign * ((end := int(simulated[-1 if sign > 0 else 0])) - last) < 0:
        return sign * np.inf
    # The end of a range is about as common as its neighbour. The last value of a tail is not.
    share, beside = (np.mean(probe.simulated == value) for value in (end, end - sign))
    return end if share > max(0.005, beside / 2) or share > 0.05 else sign * np.inf


def _wants_zero(probe: Probe, free: Array, last: int) -> int:
    """An element to which the density would often give the value 0, or -1 if there is none."""
    element = int(free[(probe.flat[:, free] == 1).sum(0).argmax()])
    rows = spaced(len(probe.flat), 200)
    zero, wrapped = (probe.log_ratio_at(rows, element, value) for value in (0, last))
    mass = np.exp(zero.clip(max=0)).mean()
    return element if mass > REAL_MASS and not np.array_equal(zero, wrapped) else -1
