"""Rows that hold nothing but numbers, parsed quickly. Any fault is left to the careful reader."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from mcmc_check.core import Array, progress
from mcmc_check.core.threads import in_threads
from mcmc_check.reading.rows import SPACES

_QUOTED_ROW_NUMBER = re.compile(r'"[0-9]+"[,;\t ]')  # as R writes
_BATCH = 2**20  # characters
_LONG_WAIT = 5_000_000  # values


def parse_matrix(
    lines: Iterable[str], shape: tuple[int, int], separator: str | None, decimal_commas: bool
) -> Array | None:
    """None unless the lines make exactly that shape."""
    values = np.empty(shape)

    def parse(batch: tuple[int, list[str]]) -> int:
        start, rows = batch
        if decimal_commas:
            if any("." in row for row in rows):
                raise ValueError("There are decimal points too.")
            rows = [row.replace(",", ".") for row in rows]
        try:
            parsed = _bare_numbers(rows, separator or "\t")
        except ValueError:
            parsed = _any_numbers(rows, separator or "\t")
        if parsed.shape != (len(rows), shape[1]):
            raise ValueError("The rows have another width.")
        values[start : start + len(rows)] = parsed
        return len(rows)

    with progress(["Reading"], shape[0], show=values.size > _LONG_WAIT) as advance:
        try:
            for done in in_threads(parse, _batches(lines)):
                advance(0, done)
        except (ValueError, TypeError):
            return None
    return values


def _batches(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its first row."""
    start, size, batch = 0, 0, []
    for line in lines:
        batch.append(line)
        if (size := size + len(line)) > _BATCH:
            yield start, batch
            start, size, batch = start + len(batch), 0, []
    if batch:
        yield start, batch


def _bare_numbers(rows: list[str], separator: str) -> Array:
    """Arrow rounds as Python does, in a fifth of the time. Its CSV reader is slow on wide rows."""
    import pyarrow
    from pyarrow import compute

    rows = [row.replace('"', "", 2) if _QUOTED_ROW_NUMBER.match(row) else row for row in rows]
    text = pyarrow.array(rows, pyarrow.large_string())
    if separator == SPACES:
        cells = compute.ascii_split_whitespace(compute.ascii_trim_whitespace(text))
    else:
        cells = compute.split_pattern(text, separator)
    bare = compute.ascii_trim(cells.values, " ") if " " in rows[0] else cells.values
    numbers = bare.cast(pyarrow.float64()).to_numpy()
    # Arrow would take nan(anything) for a number.
    if np.ptp(np.diff(cells.offsets)) or (np.isnan(numbers).any() and "(" in "".join(rows)):
        raise ValueError("The rows are not alike.")
    return np.asarray(numbers.reshape(len(rows), -1))


def _any_numbers(rows: list[str], separator: str) -> Array:
    """Slower, but they may be in quotes."""
    delimiter = None if separator == SPACES else separator
    return np.loadtxt(rows, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
