"""Numbers as tables spell them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mcmc_check.core import Array, InputError
from mcmc_check.reading.rows import Row

MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "?", ".", "<na>"])

_NUMBER = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|inf(?:inity)?)", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# Such as (1.5), 1 200 and 5%.
_DRESSED = re.compile(r"[(+\-$€£]{0,2}\d[\d.,'\s]{0,40}(?:[eE][+-]?\d+)?[)%\-€]?")
_TRUTH = {"true": "1", "false": "0"}


def _tidied(cell: str) -> str:
    cell = cell.lower().replace("\u2212", "-")
    return _TRUTH.get(cell, cell)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_tidied(cell)))


def looks_numeric(cells: Sequence[str]) -> bool:
    """Most of what is there is numbers, so that a stray word is a fault and not a text column."""
    present = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(is_number(cell) or bool(_DRESSED.fullmatch(cell)) for cell in present)
    return 2 * numbers > len(present)


def parse_numbers(rows: Sequence[Row], columns: dict[int, str], path: Path) -> Array:
    """The named columns as floats, `(row, column)`. What is missing becomes NaN."""
    cells = np.array([[row.cells[at] for at in columns] for row in rows], dtype=object)
    distinct = {cell: _tidied(cell) for cell in set(cells.flat)}

    def refuse(bad: set[str], why: str) -> InputError:
        row, column = next(at for at, cell in np.ndenumerate(cells) if cell in bad)
        place = f"{path}, line {rows[row].line}, column {list(columns.values())[column]!r}"
        return InputError(f"{place}: {cells[row, column]!r} {why}")

    present = {cell: tidy for cell, tidy in distinct.items() if tidy not in MISSING}
    if bad := {cell for cell, tidy in present.items() if not _NUMBER.fullmatch(tidy)}:
        raise refuse(bad, "is not a number. Write numbers plainly, with no grouping or units.")
    commas = {cell for cell in distinct if "," in cell}
    if commas and any("." in cell and is_number(cell) for cell in distinct):
        raise refuse(commas, "has a comma, but other numbers have a decimal point.")
    if commas and all(map(_GROUPED.fullmatch, commas)):
        raise refuse(commas, "could have a decimal comma or a thousands separator. Use neither.")
    values = {cell: float(tidy.replace(",", ".")) for cell, tidy in present.items()}
    return np.array([values.get(cell, np.nan) for cell in cells.flat], float).reshape(cells.shape)
