"""A table of data: its header found, title lines passed over, and every row the same width."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

from mcmc_check.core import Array, InputError
from mcmc_check.reading.numbers import is_missing, is_number, looks_numeric, parse_numbers
from mcmc_check.reading.rows import Row, check_widths, is_comment, separator_of, split_rows

ROW_NAMES = ("", "id", "index", "row", "rownames", "unnamed:0")
_MAY_BE_EMPTY = ("label", "class", "category")
_FAULT = re.compile(r"\W*\d[\W\d]*|#.*[!?]|.*\s\d+[.,]\d+")  # "(1.5)", "#DIV/0!", "about 1.5"
_UNIT = re.compile(r"\W+|[(\[][^']*[)\]]")
_PUNCTUATION = re.compile(r"[\s._-]+")
_HEADER_WITHIN = 12  # rows


@dataclass(frozen=True)
class Table:
    path: Path
    names: list[str]
    rows: list[Row]
    has_header: bool
    separator: str | None

    def find(self, wanted: Collection[str]) -> list[int]:
        """Columns with any of these names, in the order of the names."""
        return [at for name in wanted for at, own in enumerate(self.names) if key(own) == key(name)]

    def require(self, name: str) -> int:
        if not (found := self.find([name])):
            raise InputError(f"{self.path}: no column {name!r} among {self.names[:12]}.")
        return self.names.index(name) if name in self.names else found[0]

    def column(self, at: int) -> list[str]:
        return [row.cells[at] for row in self.rows]

    def is_numeric(self, at: int) -> bool:
        return looks_numeric([row.cells[at] for row in self.rows[:1000]])

    def numbers(self, columns: Collection[int]) -> Array:
        return parse_numbers(self.rows, {at: self.names[at] for at in columns}, self.path)


def key(name: str) -> str:
    """A column's name with case, spacing and punctuation set aside."""
    return _PUNCTUATION.sub("", name).casefold()


def parse_table(text: str, path: Path, known_names: Collection[str] = ()) -> Table:
    """The header is the first row with one of `known_names`, or else the last before numbers."""
    separator = separator_of(text)
    known = set(map(key, known_names))
    if separator in (" ", ",") and _is_one_column(text, known, separator):
        separator = None
    rows = split_rows(text, separator, path)
    if not rows:
        raise InputError(f"{path}: the file is empty.")
    top = rows[:_HEADER_WITHIN]
    named = [at for at, row in enumerate(top) if known & _keys(row.cells)]
    if named:
        start = named[0] + 1
    else:
        rows = [row for row in rows if not is_comment(row.cells[0])] or rows
        start = next((at for at, row in enumerate(rows) if _is_data(row.cells)), 1)
        while 0 < start < len(rows) and _is_flawed_data(rows, start - 1):
            start -= 1
        if start > 1 and _holds_units(rows[start - 1].cells, rows[start - 2].cells):
            del rows[(start := start - 1)]
    if not (start or named) and _numbers_the_columns(rows):
        start = 1
    header, body = rows[start - 1].cells if start else [], rows[start:]
    if not body:
        raise InputError(f"{path}: the table is empty: it has a header but no rows.")
    # One cell over several is a title, unless it heads the only column beside R's row names.
    lone = not named and not any(header[1:])
    if lone and len(body[0].cells) not in (1, len(header) + 1):
        header = []
    line, last = body[-1]
    if key(last[0]) in ("total", "totals", "sum") and _is_data(last[1:]):
        raise InputError(f"{path}, line {line}: this looks like a row of totals. Remove it.")
    names = _header_names(header, body)
    for row in body:
        if row.cells == header:
            raise InputError(f"{path}, line {row.line}: the header appears again.")
        if len(row.cells) == len(names) - 1 and key(names[-1]) in _MAY_BE_EMPTY:
            row.cells.append("")  # editors drop a trailing tab, and with it an unknown label
    return Table(path, names, check_widths(body, len(names), path), bool(header), separator)


def _keys(cells: list[str]) -> set[str]:
    """Found in one pass, as a row may have thousands."""
    return set(key("\x00".join(cells)).split("\x00"))


def _is_data(cells: list[str]) -> bool:
    """Whether a row is mostly numbers. Its first cell may be a name."""
    present = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(is_number, present))
    return numbers > 0 and (2 * numbers > len(present) or (len(cells) == 2 and is_number(cells[1])))


def _holds_units(cells: list[str], above: list[str]) -> bool:
    has_header_above = len(above) == len(cells) > 1 and all(above[1:])
    return has_header_above and any(map(_UNIT.fullmatch, cells))


def _numbers_the_columns(rows: list[Row]) -> bool:
    """pandas heads unnamed columns 0, 1, 2, above values that are not written as whole numbers."""
    first = rows[0].cells if rows[0].cells[0] else rows[0].cells[1:]
    counted = len(rows) > 1 and first == list(map(str, range(len(first))))
    return counted and not any(row.cells[-1].lstrip("-").isdigit() for row in rows[1:100])


def _is_flawed_data(rows: list[Row], at: int) -> bool:
    """Whether a row above the clear data is data too, with gaps or faults, and not their header."""
    cells, width = rows[at].cells, len(rows[at + 1].cells)
    sample = [row.cells for row in rows[at + 1 : at + 100] if len(row.cells) == width]
    above = rows[at - 1].cells if at else []
    worded = (
        c for cell, c in zip(cells, zip(*sample)) if not (is_missing(cell) or is_number(cell))
    )
    if len(above) != width and any(map(looks_numeric, worded)):
        return False  # the usual header, known without a look at each of its columns
    numeric = [looks_numeric(column) for column in zip(*sample)]
    if len(cells) != width or not (own := list(compress(cells, numeric))):
        return False
    if all(is_missing(cell) or is_number(cell) for cell in own):
        return at > 0 or any(own)  # a header may leave its column of row numbers blank
    has_header_above = len(above) == width > 1 and all(compress(above, numeric))
    return has_header_above and any(is_number(cell) or _FAULT.fullmatch(cell) for cell in own)


def _header_names(header: list[str], body: list[Row]) -> list[str]:
    width = len(body[0].cells)
    all_wider = all(len(row.cells) == len(header) + 1 for row in body[:50])
    if header and all_wider and body[0].cells[-1]:
        return ["", *header]  # R's write.table gives row names no heading
    names = list(header) or [f"column {at + 1}" for at in range(width)]
    used = max(max(at for at, cell in enumerate(row.cells) if cell) for row in body) + 1
    while len(names) > used and not (header and names[-1]):
        names.pop()  # a separator at the end of every line
    return names


def _is_one_column(text: str, known: set[str], separator: str) -> bool:
    """A lone heading over texts, or over numbers with decimal commas, is not split."""
    filled = [line.strip().strip('"') for line in text[:20_000].splitlines() if line.strip()]
    lines = filled[:_HEADER_WITHIN]
    if any(key(line) in known for line in lines):
        return True
    headed = len(lines) > 1 and separator not in lines[0] and not is_number(lines[0])
    return headed and separator == "," and all(map(is_number, lines[1:]))
