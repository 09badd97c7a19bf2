"""The numbers in a model's data, whatever containers hold them."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from mcmc_check.core import Array, DataSet
from mcmc_check.models.batch import Batch, stacked

_COUNT = re.compile(r"[IJMT]|(?i:n|n_?obs|(n|num)_.*|.*_n|n\d|size|len(gth)?|count)")


def numeric_data(data: Batch) -> dict[str, Array]:
    """The numbers in the data, dense and stacked, however they are nested."""
    return dict(data.columns) if "rows" not in vars(data) else _leaves("data", data.rows)


def _leaves(name: str, values: list[Any]) -> dict[str, Array]:
    first = values[0]
    if sparse.issparse(first):
        return {name: stacked([value.toarray() for value in values])}
    parts: Iterable[object] = first if isinstance(first, Mapping) else ()
    if isinstance(first, tuple | list) and any(np.iterable(part) for part in first):
        parts = range(len(first))
    elif not isinstance(first, Mapping):
        return {name: stacked(values)} if np.asarray(first).dtype.kind in "biuf" else {}
    found: dict[str, Array] = {}
    for part in parts:
        with suppress(KeyError, IndexError):  # a part that only some data sets have
            found |= _leaves(
                str(part) if name == "data" else f"{name}[{part}]",
                [value[part] for value in values],
            )
    return found


def counts_in(data: DataSet, length: int) -> dict[str | None, bool]:
    """The single numbers that equal `length`, and whether each is named as a count, like `N`."""
    entries = data.items() if isinstance(data, Mapping) else ()
    return {
        name: bool(_COUNT.fullmatch(str(name)))
        for name, value in entries
        if isinstance(value, Real) and value == length
    }
