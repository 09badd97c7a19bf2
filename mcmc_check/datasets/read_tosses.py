"""Reading a coin's tosses: 1 and 0, H and T, or the words, in any layout."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from mcmc_check.core import InputError
from mcmc_check.reading.contents import read_text
from mcmc_check.reading.numbers import MISSING
from mcmc_check.reading.rows import Row, separator_of, split_rows
from mcmc_check.reading.table import key

_NAMES = ("toss", "tosses", "flip", "flips", "result", "outcome", "heads", "side", "face", "y")
_COUNTS = ("count", "counts", "freq", "frequency", "total")
_CELL = re.compile(r"[^\s,;|\"']+")
_VALUE = re.compile(r"[-+]?([\d.]+(e[-+]?\d+)?|inf(inity)?)|#\S+[!?]")
_WORDS = {"heads": "1", "head": "1", "true": "1", "tails": "0", "tail": "0", "false": "0"}


def read_tosses(
    path: Path, notes: list[str], encoding: str | None = None, column: str | None = None
) -> list[int]:
    text = read_text(path, encoding, notes)
    letters = _from_table(text, path, notes, column) or _from_lines(text, path, notes)
    tosses = [int(letter in "1h") for letter in letters]
    notes.append(f"Read {sum(tosses):,} heads in {len(tosses):,} tosses.")
    return tosses


def _from_table(text: str, path: Path, notes: list[str], column: str | None) -> str | None:
    """None unless the tosses are one column among others."""
    rows = split_rows(text, separator_of(text), path)
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0
    rows = rows[next((at for at, row in enumerate(rows) if _fills(row, width)), 0) :]
    if not column and (width < 2 or len(rows) < 2):
        return None
    cells = [[*row.cells, *[""] * width][:width] for row in rows]
    holds = np.array([[len(_letters(cell.lower())) == 1 for cell in row] for row in cells])
    likely = np.flatnonzero(holds[1:].mean(0) > 0.8).tolist() if len(rows) > 1 else []
    columns = [[row[at] for row in cells] for at in likely]
    has_header = bool(column) or not holds[0, likely].any() or any(map(_has_heading, columns))
    names = cells[0] if has_header else [f"column {at + 1}" for at in range(width)]
    named = [at for at in likely if key(names[at]) in _NAMES]
    if column:
        if not (likely := [at for at in range(width) if key(names[at]) == key(column)][:1]):
            raise InputError(f"{path}: no column {column!r} among {names[:12]}.")
    elif not likely or (len(likely) == width and len(named) != 1):
        return None
    elif len(likely := named or likely) > 1:
        raise InputError(
            f"{path}: any of {[names[at] for at in likely]} could be the tosses. Name one with "
            "--columns."
        )
    if counts := [name for name in names if key(name) in _COUNTS]:
        raise InputError(f"{path}: {counts[0]!r} seems to count tosses. Give a row for each toss.")
    (at,), start = likely, int(has_header)
    for row in np.flatnonzero(~holds[start:, at]) + start:
        raise InputError(f"{path}, line {rows[row].line}: {cells[row][at]!r:.40} is not a toss.")
    notes.append(f"The tosses are in {names[at]!r}, and the other columns are not used.")
    return "".join(_letters(row[at].lower()) for row in cells[start:])


def _has_heading(cells: list[str]) -> bool:
    """A word such as "heads" over ones and zeros is no toss."""
    return cells[0].lower() in _WORDS and len(cells) > 1 and not any(map(str.isalpha, cells[1:]))


def _fills(row: Row, width: int) -> bool:
    """A title does not."""
    filled = sum(map(bool, row.cells))
    return len(row.cells) == width and filled > min(width - 2, 1) and bool(row.cells[-1])


def _from_lines(text: str, path: Path, notes: list[str]) -> str:
    """Lines of words before the first toss are a title or a heading."""
    letters: list[str] = []
    headings, words = [], _CELL.findall(text.lower())
    for number, line in enumerate(text.splitlines(), 1):
        cells = _CELL.findall(line.lower())
        odd = [cell for cell in cells if not _letters(cell)]
        if not letters and len(cells) == 1 and _has_heading(words[words.index(cells[0]) :]):
            odd = cells
        if not odd:
            letters += map(_letters, cells)
        elif letters or all(map(_is_value, odd)):
            raise InputError(
                f"{path}, line {number}: {odd[0]!r:.40} is not a toss. Give nothing but 1 and 0, "
                "or H and T."
            )
        else:
            headings.append(f"line {number}, {line.strip()!r:.40}")
    if not letters:
        raise InputError(
            f"{path}: no line or column holds tosses and nothing else. Give 1 and 0, or H and T."
        )
    notes += [f"Taken as a heading: {heading}." for heading in headings[:10]]
    return "".join(letters)


def _letters(cell: str) -> str:
    """A cell's tosses, a letter each; nothing if it is something else."""
    if re.fullmatch("[01]+|[ht]+", cell):
        return cell
    with suppress(ValueError):
        return {0.0: "0", 1.0: "1"}.get(float(cell), "")
    return _WORDS.get(cell, "")


def _is_value(cell: str) -> bool:
    """A number, a missing value or a spreadsheet's error: a toss gone wrong, not a heading."""
    return cell in MISSING or bool(_VALUE.fullmatch(cell))
