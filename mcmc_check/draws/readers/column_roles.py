"""Taking from a table the columns that are no variables: counters, flags and records."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcmc_check.core import Array, InputError
from mcmc_check.draws.readers.headings import group_and_name
from mcmc_check.draws.roles import Role, Roles
from mcmc_check.reading.table import ROW_NAMES, key

_MAY_COUNT = ("step", "sample", "state", "gen", "generation", "it", "t", "i", "x", "v1", "column1")


class Columns:
    """A table's columns, as those that are no variables are taken from it."""

    def __init__(
        self, named: Sequence[tuple[Any, Array]], where: str, roles: Roles, marked: bool
    ) -> None:
        self.left: dict[str, Array] = {}
        self.stats: dict[str, Array] = {}
        self.set_aside: dict[str, str] = {}
        self._where, self._roles, self._guesses = where, roles, not marked
        self._known: set[str] = set()  # to be variables
        for heading, values in named:
            group, label = group_and_name(heading)
            if group == "sample_stats" and values.dtype != object:
                self.stats[label] = values
            elif group not in (None, "posterior"):
                self.set_aside[str(group)] = "one of ArviZ's other groups"
            elif label in self.left and group is None:
                raise InputError(f"{where}: there are two columns called {label!r}.")
            else:
                while label in self.left:  # a variable with a counter's name
                    self.left[f".{label}"] = self.left.pop(label)
                self.left[label] = values
                self._known |= {label} if group else set()
        self.marked = marked or bool(self._known)
        self.take(Role.IGNORED, [])
        for role in (Role.LOG_DENSITY, Role.DIVERGING, Role.LOG_WEIGHT):
            if (record := self.take(role, [])) is not None:
                self.stats[role.value] = record

    def find(self, names: Collection[str]) -> list[str]:
        """The columns that may be guessed to be one of those."""
        return [
            label
            for name in names
            for label in self.left
            if key(label) == name and self._is_open(label)
        ]

    def take(self, role: Role, guessed: list[str]) -> Array | None:
        """Remove the columns that the user gave that role, or else these. Returns the first."""
        told = [label for label in self.left if self._roles.get(label) == role]
        found = [self.left.pop(label) for label in told or guessed]
        self.set_aside |= dict.fromkeys(told or guessed, role.value)
        needs_numbers = role not in (Role.IGNORED, Role.CHAIN, Role.ITERATION)
        if told and needs_numbers and found[0].dtype == object:
            raise InputError(f"{self._where}: `{told[0]}` holds text, so it cannot be the {role}.")
        return found[0] if found else None

    def counter(self, role: Role, names: Collection[str]) -> Array | None:
        """A name that is marked, as `.chain` or `chain__` is, leaves the plain one a variable."""
        labels = [label for label in self.find(names) if is_whole(self.left[label])]
        labels = [label for label in labels if label[0] == "." or label.endswith("__")] or labels
        values = self.take(role, labels)
        if values is not None and (missing := pd.isna(values) | (values == "")).any():
            label = next(label for label, what in self.set_aside.items() if what == role)
            raise InputError(
                f"{self._where}: `{label}` is missing in row {missing.argmax() + 1} of the draws."
            )
        return values

    def row_numbers(self) -> Array | None:
        """A name that could be a parameter's is a counter only if its values count."""
        found = None
        for label in filter(self._is_open, list(self.left)):
            first = label == next(iter(self.left))
            if (first and not label) or (
                (key(label) in (*ROW_NAMES, *_MAY_COUNT) or first) and counts_up(self.left[label])
            ):
                values = self.left.pop(label)
                found = values if found is None and values.dtype != object else found
                self.set_aside |= {label: "row numbers"} if label else {}
        return found

    def _is_open(self, label: str) -> bool:
        return self._guesses and label not in self._known and label not in self._roles


def is_whole(values: Array) -> bool:
    return values.dtype == object or not (values[np.isfinite(values)] % 1).any()


def counts_up(values: Array) -> bool:
    """Whole numbers that rise by one fixed step, but for starting again."""
    if (
        values.dtype == object
        or len(values) < 5
        or not np.isfinite(values).all()
        or (values % 1).any()
    ):
        return False
    steps = np.diff(values)
    return bool(
        steps[1] > 0
        and np.all((steps[1:] == steps[1]) | (values[2:] <= values[1]))
        and (steps > 0).mean() > 0.8
    )
