"""The space that one variable lives in, and how to move within it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import expit

from mcmc_check.core import Array

Axes = tuple[int, ...]  # of a batch of values, whose axis 0 is the draw


@dataclass(frozen=True)
class Constraints:
    """What ties a variable's elements together. A density may return numbers off all of these."""

    sums: tuple[Axes, ...] = ()  # along each of these, the total is fixed
    simplex: bool = False
    symmetric: bool = False
    definite: bool = False
    order: int = 0  # along the last axis: 1 if rising, -1 if falling


@dataclass(frozen=True)
class Bounds:
    """For each element, its range, and the bounds from which it is measured on a log scale."""

    low: Array
    high: Array
    floor: Array  # -inf if none
    ceiling: Array


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    shape: tuple[int, ...]
    integer: bool
    free: Array  # the flat positions of the elements that can move
    bounds: Bounds
    constraints: Constraints = field(default_factory=Constraints)
    levels: Array | None = None  # the values that it takes, if they are few enough to list
    clusters: bool = False  # labels that mean nothing but which items share them
    renumbered: bool = False  # and the sampler keeps them free of gaps

    def coordinates(self, values: Array, elements: Array) -> Array:
        """Those elements, `(draw, element)`, on the scale where moves are plain additions."""
        x = values.reshape(len(values), -1)[:, elements].astype(float)
        with np.errstate(all="ignore"):
            if self.constraints.simplex:
                return np.asarray(np.log(x.clip(1e-300)))
            if not self._logged[elements].any():
                return x
            above, below = self._distances(x, elements)
            return np.where(self._logged[elements], above - below, x)

    def positions(self, values: Array, elements: Array) -> Array:
        """Where each element is along its own move: its coordinate, or a share's log odds."""
        y = self.coordinates(values, elements)
        if self.constraints.simplex:
            rest = values.sum(self.constraints.sums[0], keepdims=True) - values
            y -= np.log(rest.reshape(len(y), -1)[:, elements].clip(1e-300))
        return y

    def shifted(self, values: Array, elements: Array, by: Array) -> tuple[Array, Array]:
        """The values with `by` added to those coordinates, and the log Jacobian of that map.

        Shifting by `-by` undoes it. The Jacobian is -inf for a move that starts or ends outside.
        """
        before = values.reshape(len(values), -1)
        flat = before.astype(np.int64 if self.integer else float)
        moved, jacobian = flat.reshape(values.shape), np.zeros(len(values))
        with np.errstate(all="ignore"):
            if self.constraints.simplex:
                (axes,) = self.constraints.sums
                flat[:, elements] *= np.exp(by)
                moved *= values.sum(axes, keepdims=True) / moved.sum(axes, keepdims=True)
                jacobian = np.log(flat[:, self.free] / before[:, self.free]).sum(1)
            elif self._logged[elements].any():
                new = self._from_coordinates(self.coordinates(values, elements) + by, elements)
                slopes = [sum(self._distances(x, elements)) for x in (new, before[:, elements])]
                flat[:, elements], jacobian = new, np.sum(slopes[0] - slopes[1], axis=1)
            else:
                flat[:, elements] += by.astype(flat.dtype)
                for axes in self.constraints.sums * (not self.integer):
                    gained = (moved - values).sum(axes, keepdims=True)
                    moved -= gained * self._is_free / self._is_free.sum(axes, keepdims=True).clip(1)
        if self.constraints.symmetric:
            flat[:, self._mirror[elements]] = flat[:, elements]
        changed = self.free if self.constraints.sums else elements
        inside = self._within(before, changed) & self._within(flat, changed) & self._ordered(moved)
        if self.constraints.definite and inside.any():
            inside[inside] = is_definite(moved[inside])
        jacobian = np.where(inside & np.isfinite(jacobian), jacobian, -np.inf)
        return moved.astype(values.dtype, copy=False), jacobian

    def partners(self, element: int) -> Array:
        """The other free elements of the total that this one is part of."""
        (axes,) = self.constraints.sums
        mine = (np.arange(self._is_free.size) == element).reshape(self._is_free.shape)
        return np.flatnonzero(mine.any(axes, keepdims=True) & self._is_free & ~mine)

    @cached_property
    def _logged(self) -> Array:
        return np.asarray(np.isfinite(self.bounds.floor) | np.isfinite(self.bounds.ceiling))

    @cached_property
    def _is_free(self) -> Array:
        return np.isin(np.arange(len(self.bounds.low)), self.free).reshape(1, *self.shape)

    @cached_property
    def _mirror(self) -> Array:
        return np.arange(len(self.bounds.low)).reshape(self.shape).mT.ravel()

    def _distances(self, x: Array, elements: Array) -> tuple[Array, Array]:
        """The log distances from the floor and from the ceiling; 0 where there is none."""
        floor, ceiling = self.bounds.floor[elements], self.bounds.ceiling[elements]
        return (
            np.log(np.where(np.isfinite(floor), x - floor, 1).clip(1e-300)),
            np.log(np.where(np.isfinite(ceiling), ceiling - x, 1).clip(1e-300)),
        )

    def _from_coordinates(self, y: Array, elements: Array) -> Array:
        floor, ceiling = self.bounds.floor[elements], self.bounds.ceiling[elements]
        above, below = np.isfinite(floor), np.isfinite(ceiling)
        return np.asarray(
            np.select(
                [np.broadcast_to(kind, y.shape) for kind in (above & below, above, below)],
                [floor + (ceiling - floor) * expit(y), floor + np.exp(y), ceiling - np.exp(-y)],
                y,
            )
        )

    def _within(self, flat: Array, elements: Array) -> Array:
        x, bounds = flat[:, elements], self.bounds
        inside = (x >= bounds.low[elements]) & (x <= bounds.high[elements]) & np.isfinite(x)
        return np.asarray(inside.all(1))

    def _ordered(self, values: Array) -> Array:
        if not self.constraints.order:
            return np.ones(len(values), bool)
        rises = self.constraints.order * np.diff(values) >= 0
        return np.asarray(rises.reshape(len(values), -1).all(1))


def is_definite(matrices: Array) -> Array:
    """For each draw, whether all of its symmetric matrices are positive definite."""
    return np.asarray(np.linalg.eigvalsh(matrices).reshape(len(matrices), -1).min(1) > 0)
