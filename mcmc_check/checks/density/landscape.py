"""The density as a function of one vector, and the search for its local maxima."""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.random import Generator

from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.target import States, spaced, take
from mcmc_check.core import Array

_DRAWS = 4000
_BATCH_VALUES = 2_000_000
_DISPERSIONS = (3, 10, 30, 100)  # times the posterior's width
_SCANNED = 6  # the most starts that are taken from scans
_EVALUATIONS = 60  # of the gradient, in one climb
_DIFFERENCE = 1e-5  # in widths


class Landscape:
    """A point holds the coordinates of every free element, and its height is its log density."""

    def __init__(self, problem: Problem) -> None:
        self._target = problem.target
        self.variables = [
            variable
            for variable in problem.support.variables
            if not (variable.renumbered or (variable.integer and variable.constraints.sums))
        ]
        self.owners = [(v, int(element)) for v in self.variables for element in v.free]
        self.integer = np.array([variable.integer for variable, _ in self.owners], bool)
        self.listed = np.array([variable.levels is not None for variable, _ in self.owners], bool)
        self.states = take(problem.states, spaced(len(problem.log_density), _DRAWS))
        self.draws = self.points(self.states)
        low, self.centre, high = np.quantile(self.draws, [0.25, 0.5, 0.75], axis=0, method="lower")
        self.width = np.maximum((high - low) / 1.349, np.where(self.integer, 1, 1e-12))
        # What is not searched keeps the values of a draw that is near the centre.
        nearest = np.argsort(np.abs((self.draws - self.centre) / self.width).max(1, initial=0))[:20]
        usable = np.isfinite(self.heights(self.draws[nearest], nearest))
        self.home = int(nearest[usable.argmax()])

    def points(self, states: States) -> Array:
        size = len(next(iter(states.values())))
        parts = [v.coordinates(states[v.name], v.free) for v in self.variables]
        return np.hstack([np.zeros((size, 0)), *parts])

    def states_at(self, points: Array, rows: Array | None = None) -> tuple[States, Array]:
        """Those draws moved to those points, and the log Jacobian of the way there."""
        rows = np.full(len(points), self.home) if rows is None else rows
        states, log_jacobian = take(self.states, rows), np.zeros(len(rows))
        shifts = np.hsplit(
            points - self.draws[rows], np.cumsum([len(v.free) for v in self.variables])
        )
        for variable, by in zip(self.variables, shifts):
            states[variable.name], part = variable.shifted(states[variable.name], variable.free, by)
            log_jacobian += part
        return states, log_jacobian

    def heights(self, points: Array, rows: Array | None = None) -> Array:
        states, log_jacobian = self.states_at(points, rows)
        return np.asarray(self._target(states, np.isfinite(log_jacobian)) + log_jacobian)

    def along_axes(self, point: Array, axes: Array, offsets: Array) -> Array:
        """The heights with each of `axes` moved alone by its offset."""
        found = []
        for at in np.array_split(np.arange(len(axes)), 1 + len(axes) * len(point) // _BATCH_VALUES):
            points = np.tile(point, (len(at), 1))
            points[np.arange(len(at)), axes[at]] += offsets[at]
            found.append(self.heights(points) if len(at) else np.zeros(0))
        return np.concatenate(found)

    def curvatures(self, point: Array, axes: Array) -> Array:
        """Minus the second derivatives along those axes, or NaN where they are not positive."""
        step = 0.05 * self.width[axes]
        up, down = (self.along_axes(point, axes, sign * step) for sign in (1, -1))
        with np.errstate(invalid="ignore"):
            found = (2 * self.heights(point[None]) - up - down) / step**2
            return np.where(np.isfinite(found) & (found > 0), found, np.nan)

    def dispersed(self, simulated: States, count: int, rng: Generator) -> Array:
        """Starts from the prior, mirrored, and scattered widely. Each has a finite height."""
        size, starts = len(self.centre), []
        home = self.draws[self.home]
        if simulated:
            prior = take(self.states, np.full(count // 3, self.home))
            for name, values in simulated.items():
                if name in prior and values.shape[1:] == prior[name].shape[1:]:
                    prior[name] = values[: count // 3].astype(prior[name].dtype)
            starts += list(self.points(prior))
        starts.append(np.where(self.integer, home, -home))
        while len(starts) < count:
            kind = len(starts) % (len(_DISPERSIONS) + 2)
            if kind < len(_DISPERSIONS):
                start = home + _DISPERSIONS[kind] * self.width * rng.normal(size=size)
            else:
                start = (1 + np.abs(home)) * rng.normal(0, 1 + 2 * (kind % 2), size)
            for at in np.flatnonzero(self.listed):
                start[at] = rng.choice(self.owners[at][0].levels)  # type: ignore[arg-type]
            starts.append(start)
        return self._feasible(np.array(starts))

    def scanned(self) -> Iterator[tuple[int, Array]]:
        """Starts beyond a valley along a single axis, each with that axis."""
        home, axes = self.draws[self.home], np.flatnonzero(~self.listed)
        count = int(np.clip(600 // max(len(axes), 1), 16, 100))
        reach = np.maximum(1000 * self.width, 3 * np.abs(home) + 10)[axes]
        offsets = np.geomspace(self.width[axes], reach, count, axis=1)
        offsets = np.where(self.integer[axes, None], offsets.round(), offsets)
        peaks = []
        for sign in (1, -1):
            heights = self.along_axes(home, axes.repeat(count), sign * offsets.ravel())
            heights = heights.reshape(offsets.shape)
            rising = heights[:, 1:] > heights[:, :-1]
            for row, at in np.argwhere(rising[:, :-1] & ~rising[:, 1:]):
                peaks.append((heights[row, at + 1], axes[row], sign * offsets[row, at + 1]))
        for _, axis, offset in sorted(peaks, reverse=True)[:_SCANNED]:
            yield int(axis), home + offset * (np.arange(len(home)) == axis)

    def climb(self, point: Array, only: int | None = None) -> Array:
        """A local maximum, or as near as a limited effort gets: over every axis, or `only` one."""
        axes = np.arange(len(point)) if only is None else np.array([only])
        whole, smooth = axes[self.integer[axes]], axes[~self.integer[axes]]
        for _ in range(4 if len(whole) else 1):
            stepped = self._step_uphill(point, whole)
            settled = np.array_equal(stepped, point)
            point = self._ascend(stepped, smooth) if len(smooth) else stepped
            if settled:
                break
        # Where a total is fixed, many points stand for one state.
        return np.asarray(self.points(self.states_at(point[None])[0])[0])

    def _feasible(self, starts: Array) -> Array:
        """Each start drawn towards the run until the density allows it."""
        home, found = self.draws[self.home], []
        for _ in range(12):
            starts = np.where(self.integer, starts.round(), starts)
            if order := self._target.order:
                with np.errstate(all="ignore"):
                    starts = self.points(order.sort(self.states_at(starts)[0]))
            allowed = np.isfinite(self.heights(starts))
            found += list(starts[allowed])
            starts = starts[~allowed]
            if not len(starts):
                break
            starts = np.where(self.listed, starts, (starts + home) / 2)
        return np.array(found).reshape(len(found), len(home))

    def _step_uphill(self, point: Array, axes: Array) -> Array:
        """Each whole number in turn takes the best of its values, or of steps of many lengths."""
        point, steps = point.copy(), np.outer([1, -1], 2.0 ** np.arange(10)).ravel()
        for axis in axes:
            levels = self.owners[axis][0].levels
            for _ in range(1 if levels is not None else 10):
                offsets = np.append(
                    0, steps if levels is None else levels[levels != point[axis]] - point[axis]
                )
                best = self.along_axes(point, np.full(len(offsets), axis), offsets).argmax()
                point[axis] += offsets[best]
                if not best:
                    break
        return point

    def _ascend(self, point: Array, axes: Array) -> Array:
        width, start = self.width[axes], float(self.heights(point[None])[0])

        def moved(by: Array) -> Array:
            found = point.copy()
            found[axes] += by * width
            return found

        def descent(by: Array) -> tuple[float, Array]:
            there, step = moved(by), _DIFFERENCE * (1 + np.abs(by))
            heights = self.along_axes(there, np.append(axes, axes[0]), np.append(step * width, 0))
            if heights[-1] == -np.inf:  # a wall that the line search can back away from
                return 10 + 10 * abs(start), np.zeros(len(by))
            slopes = (heights[:-1] - heights[-1]) / step
            return start - heights[-1], -np.where(np.isfinite(slopes), slopes, 0)

        if not np.isfinite(start):
            return point
        options = {"maxfun": _EVALUATIONS, "gtol": 0.01, "ftol": 1e-12}
        with np.errstate(all="ignore"):
            best = scipy.optimize.minimize(
                descent, np.zeros(len(axes)), jac=True, method="L-BFGS-B", options=options
            )
        return moved(best.x) if best.fun < 0 else point
