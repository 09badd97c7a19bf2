"""Many states, or many data sets: a list of dicts for plain code, a dict of arrays for compiled."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np

from mcmc_check.arrays import Array, Data

_IMMUTABLE = (float, int, str, np.generic, type(None))


class Batch:
    """Holds whichever form it was given, and makes the other when asked."""

    def __init__(self, rows: Sequence[Any] | None = None, columns: Data | None = None) -> None:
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


def stacked(values: list[Any]) -> Array:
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


def copied(state: Data) -> dict[str, Any]:
    """A state that a step may change in place without harm."""
    copy = dict(state)
    for name, value in copy.items():
        if isinstance(value, np.ndarray):
            copy[name] = value.copy()
        elif not isinstance(value, _IMMUTABLE):
            copy[name] = deepcopy(value)
    return copy
