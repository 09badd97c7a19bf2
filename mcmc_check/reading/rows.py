"""Delimited text as rows of cells, with the separator and the quoting worked out."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mcmc_check.core import InputError

SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", SPACES)  # on a tie, the one less likely to be in a cell wins
_SAMPLE = 100


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #DIV/0!, also starts with a hash, but is a cell."""
    line = line.lstrip('" ')
    return line.startswith("#") and not re.match(r"#(?:N/A|[A-Z/0]+[!?])", line)


def separator_of(text: str) -> str | None:
    """The separator that splits the most rows into equally many cells; None for one column."""
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own convention
        return declared[1]
    lines = (line for line in io.StringIO(text) if line.strip() and not is_comment(line))
    sample = "".join(islice(lines, _SAMPLE))
    best, best_share = None, 0.5
    for separator in _SEPARATORS:
        for quoted in (True, False) if '"' in sample else (True,):
            if separator not in sample or (separator == SPACES and (best or not quoted)):
                continue
            widths = Counter(len(r.cells) for r in _rows(sample, separator, quoted, strict=False))
            rows, width = max(((n, w) for w, n in widths.items() if w > 1), default=(0, 1))
            # A title or a header one cell short costs a row or two, and must not tip the choice.
            share = min((rows + min(2, rows - 1)) / max(widths.total(), 1), 1)
            if width > 1 and share > best_share:
                best, best_share = separator, share
    return best


def split_rows(text: str, separator: str | None, path: Path) -> list[Row]:
    """Every row that has something in it.

    Quotes are read as CSV's, unless the file makes sense only without them: in an unquoted file, a
    text that starts with `"` would otherwise swallow the rows after it.
    """
    plain = list(_rows(text, separator, quoted=False, strict=False))
    if '"' not in text:
        return plain
    widths = [len(row.cells) for row in plain]
    even = bool(widths) and set(widths[widths.index(widths[-1]) :]) == {widths[-1]}
    even = even and widths.count(widths[-1]) > len(widths) / 2
    try:
        quoted = list(_rows(text, separator, quoted=True, strict=True))
    except _QuoteError as error:
        if even:
            return plain
        raise InputError(f"{path}, line {error.args[0]}: a quotation mark is not closed.") from None
    has_swallowed_rows = len(plain) > len(quoted)
    return plain if even and separator and widths[-1] > 1 and has_swallowed_rows else quoted


def check_widths(rows: list[Row], width: int, path: Path) -> list[Row]:
    """Rows cut to the header's width. Only empty cells may be lost, and none may be lacking."""
    for line, cells in rows:
        if (n := len(cells)) < width or any(cells[width:]):
            raise InputError(f"{path}, line {line}: {n} columns, where the header has {width}.")
    return [Row(row.line, row.cells[:width]) for row in rows]


class _QuoteError(Exception):
    pass


def _rows(text: str, separator: str | None, quoted: bool, strict: bool) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    lines = io.StringIO(text)
    reader = csv.reader(
        (line.strip(" \n") + "\n" for line in lines) if separator == SPACES else lines,
        delimiter=separator or "\x00",
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        skipinitialspace=True,
        strict=strict,
    )
    line = 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise _QuoteError(line) from None
