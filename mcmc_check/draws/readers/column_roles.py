"""What a table's headings say, and which columns are no variables: counters, flags and records."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np
import pandas as pd

from mcmc_check.core import Array, InputError
from mcmc_check.draws.names import tidy
from mcmc_check.draws.roles import Role, Roles
from mcmc_check.reading.table import ROW_NAMES, key

_MAY_COUNT = ("step", "sample", "state", "gen", "generation", "it", "t", "i", "x", "v1", "column1")
_ARVIZ_GROUPS = (
    *("posterior", "sample_stats", "log_likelihood", "posterior_predictive", "predictions"),
    *("prior", "prior_predictive", "log_prior", "unconstrained_posterior", "sample_stats_prior"),
)
_TUPLE = re.compile(r"""\(\s*['"].*['"\d)]\s*,?\)""")
_ITEM = re.compile(r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|(?<![\w.])(-?\d[\d.]*)""")
_WITH_CHAIN = [
    re.compile(r"(?i)(?:chain|run)[ ._:]?(?P<chain>\d+)[._:](?P<name>[^\d].*)"),
    re.compile(r"X?(?P<chain>\d{1,2})\.(?P<name>[^\d].*)"),
    re.compile(r"(?i)(?P<name>.+?)[ ._:]\(?chain[ ._:]?(?P<chain>\d+)\)?"),
]


class Columns:
    """A table's columns, as those that are no variables are taken from it."""

    def __init__(
        self, named: Sequence[tuple[object, Array]], where: str, roles: Roles, marked: bool
    ) -> None:
        self.left: dict[str, Array] = {}
        self.stats: dict[str, Array] = {}
        self.set_aside: dict[str, str] = {}
        self._where, self._roles, self._guesses = where, roles, not marked
        self._known: set[str] = set()  # to be variables
        self._key = cache(key)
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
        labels = [
            label for label in self.left if self._key(label) in names and self._is_open(label)
        ]
        return [label for name in names for label in labels if self._key(label) == name]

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
            row = missing.argmax() + 1
            raise InputError(f"{self._where}: `{label}` is missing in row {row} of the draws.")
        return values

    def row_numbers(self) -> Array | None:
        """A name that could be a parameter's is a counter only if its values count."""
        found = None
        for label in filter(self._is_open, list(self.left)):
            first = label == next(iter(self.left))
            may_count = first or self._key(label) in (*ROW_NAMES, *_MAY_COUNT)
            if (first and not label) or (may_count and counts_up(self.left[label])):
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
    if values.dtype == object or len(values) < 5 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    is_regular = np.all((steps[1:] == steps[1]) | (values[2:] <= values[1]))
    return bool(is_whole(values) and steps[1] > 0 and is_regular and (steps > 0).mean() > 0.8)


def group_and_name(heading: object) -> tuple[str | None, str]:
    """ArviZ heads a column `(group, name, labels...)`, as a tuple or as its text."""
    if isinstance(heading, tuple):
        parts = [str(part) for part in heading if part != ""]
    elif len(text := tidy(heading)) < 1000 and _TUPLE.fullmatch(text):
        parts = ["".join(item) for item in _ITEM.findall(text)]
    else:
        return None, text
    is_grouped = len(parts) > 1 and parts[0].lower().removeprefix("warmup_") in _ARVIZ_GROUPS
    group = parts.pop(0).lower() if is_grouped else None
    name, *labels = parts or [""]
    if labels:  # they say more than any positions in the name
        name = f"{name.partition('[')[0]}[{', '.join(labels)}]"
    return group, tidy(name)


def chains_side_by_side(headings: list[str]) -> list[dict[str, str]] | None:
    """For each chain, its variables' headings by name, if R has written a list of chains."""
    if len(headings) > 1 and all(re.fullmatch(r"(?i)chain[ ._:]?\d+", each) for each in headings):
        return [{"x": heading} for heading in headings]
    for form in _WITH_CHAIN:
        if all(found := [form.fullmatch(heading) for heading in headings]):
            chains: dict[str, dict[str, str]] = defaultdict(dict)
            for match in filter(None, found):
                chains[match["chain"]][match["name"]] = match[0]
            first, *rest = chains.values() or [{}]
            if rest and all(chain.keys() == first.keys() for chain in rest):
                return [first, *rest]
    for width in range(1, len(headings) // 2 + 1):  # R numbers the names that recur
        if len(headings) % width == 0 and headings[width] == f"{headings[0]}.1":
            names, count = headings[:width], len(headings) // width
            blocks = [{n: f"{n}.{chain}" if chain else n for n in names} for chain in range(count)]
            if [heading for block in blocks for heading in block.values()] == headings:
                return blocks
    return None
