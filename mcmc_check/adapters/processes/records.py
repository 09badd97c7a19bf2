"""States and data as the protocol's flat records, and back in the model's shapes and types."""

from collections.abc import Collection, Iterator, Mapping
from itertools import groupby

import numpy as np
from scipy import sparse

from mcmc_check.adapters.processes.wire import Block, Table, is_whole
from mcmc_check.core import Array, Data, InputError
from mcmc_check.core.sampler_contract import DataSets
from mcmc_check.models import Batch

BARE = "."  # the name of a value that is in no dict
_PLAIN = "biufU"


def table_of(batch: DataSets, like: Data, raised: Collection[str] = ()) -> Table:
    """Whole numbers go as reals where `like` has reals, and `raised` labels count from 1."""

    def outgoing(name: str, values: Array) -> Array:
        if values.dtype.kind in "iu" and name in like and like[name].dtype.kind == "f":
            values = values.astype(float)
        return values + np.int64(1) if name in raised else values

    return [
        Block(block.size, {name: outgoing(name, v) for name, v in block.columns.items()})
        for block in _blocks(batch)
    ]


def shared(data: DataSets) -> DataSets:
    """One data set that serves every state is sent once."""
    is_repeated = "rows" in vars(data) and all(row is data.rows[0] for row in data.rows)
    return Batch(data.rows[:1]) if is_repeated else data


def _blocks(batch: DataSets) -> Iterator[Block]:
    columns = vars(batch).get("columns")
    if columns and all(values.dtype.kind in _PLAIN for values in columns.values()):
        yield Block(len(next(iter(columns.values()))), columns)
        return
    for _, alike in groupby(map(flattened, batch.rows), _layout):
        records = list(alike)
        yield Block(len(records), {n: np.array([r[n] for r in records]) for n in records[0]})


def _layout(record: dict[str, Array]) -> list[object]:
    return [(name, values.shape, values.dtype.kind) for name, values in record.items()]


def flattened(value: object, path: str = "") -> dict[str, Array]:
    """What is nested is named by its path, as in `prior$scale` or `groups$2`."""
    if value is None:
        return {}
    if not hasattr(value, "columns") and not isinstance(value, Mapping):
        if (array := _as_array(value)) is not None:
            return {path or BARE: array}
        if not isinstance(value, list | tuple | np.ndarray):
            raise InputError(
                f"`{path or 'data'}` is a {type(value).__name__}. Only numbers, text, and arrays, "
                "lists and dicts of them can be sent to another language."
            )
    parts = value.items() if hasattr(value, "items") else enumerate(value, 1)  # type: ignore[arg-type]
    found: dict[str, Array] = {}
    for name, part in parts:
        found |= flattened(part, f"{path}${name}" if path else str(name))
    return found


def _as_array(value: object) -> Array | None:
    try:
        array = np.asarray(value)
        if array.dtype == object:
            array = value.toarray() if sparse.issparse(value) else np.array(array.tolist())  # type: ignore[attr-defined]
    except ValueError:
        return None
    return array if array.dtype.kind in _PLAIN else None


def conformed(table: Table, like: Data, lowered: Collection[str] = ()) -> Table:
    """With the axes and types of `like` where they fit, and `lowered` labels counting from 0."""

    def incoming(name: str, values: Array) -> Array:
        if name in like and values.dtype.kind != "U":
            values = _typed(_shaped(values, like[name].shape), like[name].dtype.kind)
        return values - 1 if name in lowered else values

    return [
        Block(block.size, {name: incoming(name, v) for name, v in block.columns.items()})
        for block in table
    ]


def _shaped(values: Array, like: tuple[int, ...]) -> Array:
    """R adds and drops axes of length 1 freely. No others are touched, so nothing is transposed."""
    if values.ndim - 1 == len(like) and values.shape[2:] == like[1:]:
        return values
    own, tail = ([n for n in shape if n != 1] for shape in (values.shape[1:], like[1:]))
    if not like:
        return values if own else values.reshape(len(values))
    if own == tail or own[1:] == tail:  # the first axis may vary, as with a number of clusters
        return values.reshape(len(values), 1 if own == tail else own[0], *like[1:])
    return values


def _typed(values: Array, kind: str) -> Array:
    if kind == "f":
        return values.astype(float, copy=False)
    if kind == "b" and ((values == 0) | (values == 1)).all():
        return values.astype(bool)
    return values.astype(np.int64) if values.dtype.kind == "b" or is_whole(values) else values


def batch_of(table: Table, by_rows: bool = False) -> Batch:
    """Columns, if there is one block of numbers. Or else rows."""
    columns = table[0].columns
    is_numeric = all(values.dtype.kind != "U" for values in columns.values())
    if len(table) == 1 and columns and is_numeric and not (by_rows or BARE in columns):
        return Batch(columns=columns)
    rows = [{n: v[at] for n, v in b.columns.items()} for b in table for at in range(b.size)]
    return Batch([row.get(BARE, row) for row in rows])
