"""The protocol's bytes: lines of text that describe arrays, each followed by its raw doubles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import prod
from typing import Protocol

import numpy as np

from mcmc_check.core import Array

VERSION = 1
_TYPES = {"f": "real", "i": "integer", "u": "integer", "b": "logical", "U": "text"}
_DOUBLE = np.dtype("<f8")
_LARGEST_WHOLE = 2**53
_MOST_AXES = 30
_MOST_COLUMNS = 1_000_000
_MOST_LINES = 10_000  # of a greeting


class ProtocolError(Exception):
    """What the program did, as words that follow its name."""


class Source(Protocol):
    def line(self) -> str: ...

    def read(self, size: int) -> bytes: ...


@dataclass(frozen=True)
class Block:
    """Records that have the same names and shapes. Each column has one leading axis."""

    size: int
    columns: dict[str, Array]


Table = list[Block]


@dataclass(frozen=True)
class Greeting:
    """What a program offers. Each line is a keyword, which a name may follow."""

    lines: tuple[tuple[str, str], ...]

    def __contains__(self, keyword: str) -> bool:
        return bool(self.names(keyword))

    def names(self, keyword: str) -> list[str]:
        return [name for own, name in self.lines if own == keyword]

    @property
    def counts_from_one(self) -> bool:
        return self.names("origin") == ["1"]


def read_greeting(source: Source) -> Greeting:
    word, _, version = (first := source.line()).partition(" ")
    if word == "error":
        raise ProtocolError(f"could not be loaded: {version}")
    if word != "mcmc-check":
        raise ProtocolError(f"began with {first!r:.60}, not with 'mcmc-check {VERSION}'.")
    if version != str(VERSION):
        raise ProtocolError(f"speaks version {version:.20} of the protocol, not {VERSION}.")
    lines: list[tuple[str, str]] = []
    while line := source.line():
        keyword, _, name = line.partition(" ")
        lines.append((keyword, name))
        if len(lines) > _MOST_LINES:
            raise ProtocolError("sent a greeting with no end.")
    return Greeting(tuple(lines))


def request(words: Iterable[object], states: Table, data: Table) -> bytes:
    return b"".join([_line(*words), *_written(states), *_written(data)])


def _line(*words: object) -> bytes:
    return " ".join(map(str, words)).replace("\n", " ").encode(errors="replace") + b"\n"


def _written(table: Table) -> Iterator[bytes]:
    for block in table:
        yield _line(block.size, len(block.columns))
        for name, values in block.columns.items():
            kind = _TYPES[values.dtype.kind]
            yield _line(kind, values.ndim - 1, *values.shape[1:], name)
            if kind == "text":
                yield from map(_line, values.flat)
            else:
                yield values.astype(_DOUBLE, copy=False).tobytes()
    yield b"\n"


def read_table(source: Source, records: int) -> Table:
    """It must hold just that many records."""
    table, found = [], 0
    while line := source.line():
        words = line.split()
        if len(words) != 2 or not all(map(str.isdecimal, words)) or not int(words[0]):
            raise ProtocolError(f"sent {line!r:.60} where a block's two counts should be.")
        size, width = map(int, words)
        if width > _MOST_COLUMNS:
            raise ProtocolError(f"sent a record of over {_MOST_COLUMNS:,} entries.")
        if (found := found + size) > records:
            raise ProtocolError(f"sent more than the {records:,} records that were asked for.")
        table.append(Block(size, dict(_read_column(source, size) for _ in range(width))))
    if found < records:
        raise ProtocolError(f"sent {found:,} records, but {records:,} were asked for.")
    return table


def _read_column(source: Source, size: int) -> tuple[str, Array]:
    line = source.line()
    try:
        kind, rank, rest = line.split(" ", 2)
        *extents, name = rest.split(" ", int(rank))
        shape = (size, *map(int, extents))
        is_sound = kind in _TYPES.values() and len(extents) == int(rank) <= _MOST_AXES
    except ValueError:
        is_sound = False
    if not is_sound or min(shape) < 0 or max(shape) > _LARGEST_WHOLE:
        raise ProtocolError(f"sent {line!r:.60} where a column's type, shape and name should be.")
    if kind == "text":
        return name, np.array([source.line() for _ in range(prod(shape))], str).reshape(shape)
    values = np.frombuffer(source.read(prod(shape) * _DOUBLE.itemsize), _DOUBLE).reshape(shape)
    if kind != "real" and is_whole(values):  # R's missing integer comes as NaN, and stays so
        return name, values.astype(bool if kind == "logical" else np.int64)
    return name, values.astype(float)


def is_whole(values: Array) -> bool:
    return bool((np.abs(values) < _LARGEST_WHOLE).all() and (values == np.rint(values)).all())
