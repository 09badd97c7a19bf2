"""Many states, or many data sets: a list of dicts for plain code, a dict of arrays for compiled."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from copy import deepcopy
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State

_IMMUTABLE = (float, int, str, np.generic, type(None))


class Batch:
    """Holds whichever form it was given, and makes the other when asked."""

    def __init__(self, rows: Sequence[object] | None = None, columns: Data | None = None) -> None:
        if rows is not None:
            self.rows = list(rows)
        if columns is not None:
            self.columns = dict(columns)

    def __len__(self) -> int:
        return len(self.rows if "rows" in vars(self) else next(iter(self.columns.values())))

    @cached_property
    def rows(self) -> list[Any]:
        return [dict(zip(self.columns, values)) for values in zip(*self.columns.values())]

    @cached_property
    def columns(self) -> dict[str, Array]:
        """An entry whose shape varies becomes a one-dimensional array of objects."""
        return {name: stacked([row[name] for row in self.rows]) for name in self.rows[0]}

    def __add__(self, other: "Batch") -> "Batch":
        if not (len(self) and len(other)):
            return self if len(self) else other
        if "rows" in vars(self):
            return Batch(self.rows + other.rows)
        return Batch(
            columns={n: np.concatenate([v, other.columns[n]]) for n, v in self.columns.items()}
        )

    def take(self, rows: Array) -> "Batch":
        if "rows" in vars(self):
            return Batch([self.rows[at] for at in rows])
        return Batch(columns={name: values[rows] for name, values in self.columns.items()})

    def every(self, spacing: int, start: int) -> "Batch":
        if spacing == 1:
            return self
        return Batch(
            columns={name: values[start::spacing] for name, values in self.columns.items()}
        )

    def only(self, names: Iterable[str]) -> "Batch":
        names = list(names)
        if "rows" not in vars(self):
            return Batch(columns={name: self.columns[name] for name in names})
        if list(self.rows[0]) == names:
            return self
        return Batch([{name: row[name] for name in names} for row in self.rows])


@runtime_checkable
class BatchedModel(Protocol):
    """A model in another process, where a call for each state would cost more than the work."""

    def simulate_batch(self, rng: Generator, size: int) -> tuple[Batch, Batch]: ...

    def fresh_data_batch(self, states: Batch, rng: Generator) -> Batch: ...

    def log_density_batch(self, term: str, states: Batch, data: Batch) -> Array:
        """`data` has one row for each state, or one for all."""


def stacked(values: Sequence[object]) -> Array:
    try:
        array = np.array(values)
        if array.dtype != object:
            return array
    except ValueError:
        pass
    ragged = np.empty(len(values), object)
    for at, value in enumerate(values):
        ragged[at] = value
    return ragged


def is_finite(value: object) -> bool:
    """False only for numbers that are not finite: what is not numeric is not ours to judge."""
    if isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1:
        with suppress(TypeError, ValueError):  # a ragged variable, all at once
            return bool(np.isfinite(np.concatenate(list(value), axis=None)).all())
    try:
        return bool(np.isfinite(np.asarray(value)).all())
    except (TypeError, ValueError):
        return not isinstance(value, list | tuple | np.ndarray) or all(map(is_finite, value))


def copied(state: Data) -> State:
    """A state that a step may change in place without harm."""
    copy = dict(state)
    for name, value in copy.items():
        if isinstance(value, np.ndarray):
            copy[name] = value.copy()
        elif not isinstance(value, _IMMUTABLE):
            copy[name] = deepcopy(value)
    return copy
