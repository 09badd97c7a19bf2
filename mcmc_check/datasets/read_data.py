"""Reading the data of a user's own model: JSON, a table, or NumPy's `.npz`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from mcmc_check.core import InputError
from mcmc_check.draws.readers.arrays import named_arrays
from mcmc_check.reading.contents import decode, is_list_of_objects, parse_json, read_bytes
from mcmc_check.reading.numbers import looks_numeric
from mcmc_check.reading.table import Table, key, parse_table

_WHOLE = re.compile(r"[+-]?\d{1,15}")


class Entries(dict[str, object]):
    """A spreadsheet may change the case or spacing of a heading, and the model still finds it."""

    def __missing__(self, name: str) -> object:
        alike = [own for own in self if isinstance(name, str) and key(own) == key(name)]
        if len(alike) != 1:
            raise KeyError(name)
        return self[alike[0]]


def read_data(
    path: Path, notes: list[str], example: Mapping[str, object], encoding: str | None = None
) -> dict[str, object]:
    """`example` is data that the model made itself, if it can. Names are matched to its own."""
    raw = read_bytes(path)
    if raw.startswith(b"\x93NUMPY"):
        raise InputError(f"{path}: a lone array has no name. Save it with np.savez(file, y=y).")
    if raw.startswith(b"PK"):
        found: dict[str, object] = {name: v[()] for name, v in named_arrays(raw, path).items()}
    elif _is_json(text := decode(raw, path, encoding, notes), path):
        found = _from_json(parse_json(text, path), path)
    else:
        found = _from_table(parse_table(text, path, list(example)), notes)
    if not found:
        raise InputError(f"{path}: there are no data.")
    entries = Entries(_like(example, found))
    if (wanted := list(example)) and not entries.keys() & wanted:
        raise InputError(f"{path}: it has {list(found)[:12]}, but the model's data are {wanted}.")
    plain = {n: v for n, v in list(entries.items())[:12] if not isinstance(v, list | dict)}
    shapes = [f"{name} {getattr(v, 'shape', ()) or ''}".strip() for name, v in plain.items()]
    notes.append(f"Read from {path.name}: {', '.join(shapes) or ', '.join(list(entries)[:12])}.")
    return entries


def _is_json(text: str, path: Path) -> bool:
    return text.lstrip().startswith(("{", "[")) or ".json" in map(str.lower, path.suffixes)


def _like(example: Mapping[str, object], found: dict[str, object]) -> dict[str, object]:
    """Under the example's names, and as integers where it has them and a file may write 3.0."""
    entries = {}
    for name, value in found.items():
        alike = [own for own in example if own not in found and key(own) == key(name)]
        name = alike[0] if len(alike) == 1 and alike[0] not in entries else name
        if isinstance(value, np.ndarray | float) and _is_integer(example.get(name)):
            array = np.asarray(value)
            if array.dtype.kind == "f" and np.isfinite(array).all() and not np.any(array % 1):
                value = array.astype(np.int64)[()]
        entries[name] = value
    return entries


def _is_integer(value: object) -> bool:
    return isinstance(value, np.ndarray | np.generic | int) and np.asarray(value).dtype.kind == "i"


def _from_json(content: object, path: Path) -> dict[str, object]:
    """An object of names, or a list of rows that each have the same names."""
    if is_list_of_objects(content):
        names = list(content[0])
        for number, row in enumerate(content, 1):
            if row.keys() != set(names):
                raise InputError(f"{path}, row {number}: it has {list(row)}, not {names}.")
        content = {name: [row[name] for row in content] for name in names}
    if not isinstance(content, dict):
        raise InputError(f'{path}: expected names with their values, such as {{"y": [1, 2]}}.')
    return {name: _value(value, name, path) for name, value in content.items()}


def _value(value: object, place: str, path: Path) -> object:
    """Lists become arrays, rows first. Rows of unequal length become a list of arrays."""
    if isinstance(value, dict):
        return {name: _value(part, f"{place}.{name}", path) for name, part in value.items()}
    if not isinstance(value, list):
        return _scalar(value)
    if all(isinstance(part, str) for part in value) and not looks_numeric(value):
        return np.array(value)
    parts = [_value(part, f"{place}[{at}]", path) for at, part in enumerate(value)]
    for at, part in enumerate(parts):
        if isinstance(part, str):
            raise InputError(f"{path}: `{place}[{at}]` is the text {part!r:.40}, among numbers.")
        if isinstance(part, list | np.ndarray) != isinstance(parts[0], list | np.ndarray):
            raise InputError(f"{path}: `{place}` mixes numbers and lists, first at [{at}].")
    shapes = {getattr(part, "shape", ()) for part in parts}
    if len(shapes) > 1 or any(isinstance(part, list | dict) for part in parts):
        return parts
    if (array := np.array(parts)).dtype == object:
        raise InputError(f"{path}: `{place}` holds a whole number too large for 64 bits.")
    return array


def _scalar(value: object) -> object:
    """A number may be written as text, as Stan writes NaN and the infinities."""
    if value is None or (isinstance(value, str) and value.lower() in ("nan", "na")):
        return np.nan
    if isinstance(value, str) and _WHOLE.fullmatch(value):
        return int(value)
    with suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value


def _from_table(table: Table, notes: list[str]) -> dict[str, object]:
    """A column is integers if it is written so, and text if it is mostly not numbers."""
    if not table.has_header:
        raise InputError(f"{table.path}: the columns need a header that names them.")
    named = {at: name for at, name in enumerate(table.names) if name}
    for at, name in named.items():
        if table.names.index(name) != at:
            raise InputError(f"{table.path}: two columns are called {name!r}.")
    numeric = [at for at in named if table.is_numeric(at)]
    if not numeric:
        raise InputError(f"{table.path}: none of the columns {table.names[:8]} holds numbers.")
    numbers = dict(zip(numeric, table.numbers(numeric).T))
    columns: dict[str, object] = {}
    for at, name in named.items():
        cells = table.column(at)
        if at not in numbers:
            columns[name] = np.array(cells)
            notes.append(f"The column {name!r} was read as text.")
            continue
        whole = all(_WHOLE.fullmatch(cell.replace("\u2212", "-")) for cell in cells)
        columns[name] = np.ascontiguousarray(numbers[at], np.int64 if whole else float)
        if len(missing := np.flatnonzero(np.isnan(numbers[at]))):
            where = f"first on line {table.rows[missing[0]].line}"
            notes.append(f"The column {name!r} has missing values, {where}. They are NaN.")
    return columns
