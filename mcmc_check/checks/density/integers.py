"""The values that a whole number can take.

Code for labels often returns numbers outside their range: -1 wraps round, an `else` takes whatever
is left, and a flag of 2 is just multiplied in.
"""

import numpy as np

from mcmc_check.checks.density.bounds import MASS_DRAWS, REAL_MASS, Doubts, abrupt_end
from mcmc_check.checks.density.probes import Probe
from mcmc_check.checks.density.target import spaced
from mcmc_check.checks.density.variables import Bounds
from mcmc_check.core import Array

MAX_LEVELS = 12
_FAR = 10_000
_COMMON = 0.05  # a share of the simulations that the last value of a tail never has


def integer_bounds(probe: Probe, free: Array) -> tuple[Bounds, Array | None, Doubts]:
    """Also returns the values themselves, if they are few."""
    ends = _Ends(probe, free)
    seen, known, simulated = ends.seen, ends.known, ends.simulated
    has_gaps = len(known) <= MAX_LEVELS and np.ptp(known) >= len(known)
    if probe.flat.dtype == bool:
        low, high, levels = 0.0, 1.0, np.arange(2)
    elif known.tolist() == [-1, 1] or (has_gaps and len(simulated) == len(known)):
        low, high, levels = float(known[0]), float(known[-1]), known
    else:
        low, high = ends.lowest(), ends.highest()
        top = min(seen[-1] + 1, high, seen[0] + MAX_LEVELS)
        levels = np.arange(max(seen[0] - 1, low), top + 1).astype(np.int64)
    limits = (np.full(probe.flat.shape[1], limit) for limit in (low, high, -np.inf, np.inf))
    return Bounds(*limits), levels if len(levels) <= MAX_LEVELS else None, ends.doubts


def may_be_continuous(probe: Probe) -> bool:
    """A constant is whole if it merely started so. A flag's log density is a straight line."""
    if probe.simulated is not None or probe.flat.dtype == bool or np.ptp(probe.flat, axis=0).any():
        return False
    rows = probe.few[:1]
    up, down = (probe.log_ratio(rows, probe.flat[rows] + step)[0] for step in (0.01, -0.01))
    return bool(np.isfinite([up, down]).any() and not abs(up + down) < 1e-9)


class _Ends:
    """Each end is a value, or an infinity if the density can be left to say."""

    def __init__(self, probe: Probe, free: Array) -> None:
        self._probe, self._free = probe, free
        self.seen = np.unique(probe.flat[:, free]).astype(np.int64)
        simulated = np.zeros(0) if probe.simulated is None else probe.simulated
        self.simulated = np.unique(simulated).astype(np.int64)
        self.known = np.union1d(self.seen, self.simulated)
        self.doubts: Doubts = {}
        # A count's density has a factorial, which is infinite at -1.
        binary = self.known[0] >= 0 and self.known[-1] <= 1
        self._is_flag = binary and np.isfinite(self._beyond(-1, -1)).any()

    def lowest(self) -> float:
        if self.known[0] < 0:
            return self._end(-1)
        if self._is_flag:
            return 0
        first = min(int(self.known[0]), 1)  # labels may count from 1
        if self.seen[0] > first:
            return max(self._end(-1), 0)
        return first if len(self.simulated) else self._assumed(first, -1)

    def highest(self) -> float:
        if not self._is_flag or (self._beyond(1, _FAR) == -np.inf).all():
            return self._end(1)
        # A density that is the same at 2 and at 3 ends in an `else`, which may be a third label.
        two, three = (self._beyond(1, value) for value in (2, 3))
        return self._assumed(1, 1) if np.array_equal(two, three) and not len(self.simulated) else 1

    def _end(self, sign: int) -> float:
        last = int(self.seen[-1 if sign > 0 else 0])
        one, two, far, further = (
            self._beyond(sign, last + sign * k) for k in (1, 2, _FAR, 2 * _FAR)
        )
        if (far == -np.inf).all():
            return sign * np.inf
        end = int(self.known[-1 if sign > 0 else 0])
        if (
            np.array_equal(one, two) and np.isfinite(one).all()
        ):  # it has run off the end of the data
            if end != last:
                return end
            return last if last in self.simulated else self._assumed(last, sign)
        if np.array_equal(far, further) or self._probe.simulated is None:
            return sign * np.inf
        values = -sign * self._probe.simulated.ravel().astype(float)
        spread_out = values + np.linspace(0, 1, len(values), endpoint=False)
        abrupt = (
            -sign * end + 1 >= abrupt_end(spread_out) or np.mean(values == -sign * end) > _COMMON
        )
        return end if abrupt else sign * np.inf

    def _assumed(self, end: int, sign: int) -> int:
        """That end, with a doubt if the next value has mass and is no other name for one seen."""
        probe = self._probe
        element = int(self._free[(probe.flat[:, self._free] == end).sum(0).argmax()])
        rows = spaced(len(probe.flat), MASS_DRAWS)
        beyond = probe.log_ratio_at(rows, element, end + sign)
        if np.exp(beyond.clip(max=0)).mean() > REAL_MASS and not any(
            np.array_equal(beyond[:10], probe.log_ratio_at(rows[:10], element, value))
            for value in {*self.seen[-MAX_LEVELS:].tolist(), end}
        ):
            self.doubts[element] = f"the density has mass at {end + sign}"
        return end

    def _beyond(self, sign: int, value: int) -> Array:
        """The log ratios for that value, at some of the draws that come nearest to that end."""
        rows, at = np.nonzero(self._probe.flat[:, self._free] == self.seen[-1 if sign > 0 else 0])
        picks = spaced(len(rows), 8)
        return self._probe.log_ratio_at(rows[picks], self._free[at[picks]], value)
