"""A wide table without most of its rows, which stay on disk until they are parsed.

As text, draws can take three times the memory that they do as numbers. All that tells one kind of
file from another is in its first rows, its last rows and its comments, so only those are held.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from mcmc_check.core import InputError
from mcmc_check.reading import limits
from mcmc_check.reading.contents import read_text

Places = dict[int, tuple[int, int]]  # by line, from 0: where each row starts, and its length

KEPT = 30  # rows, at each end
_LARGE = 2**22  # bytes of a file
_LONG = 1000  # bytes of a row
_BUFFER = 2**20
_NOT_IN_TEXT = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_STARTS_AS_A_NUMBER = re.compile(rb' *"?[+-]?\d')


@dataclass(frozen=True)
class Excerpt:
    path: Path
    encoding: str | None
    raw: bytes  # the file, with an empty line for each row that is left out
    left_out: Places

    def whole_text(self) -> str:
        return read_text(self.path, self.encoding, [])

    def restored(self, lines: list[str], wanted: Iterable[int]) -> Iterator[str]:
        """Those of the excerpt's `lines`, with any that was left out read again."""
        try:
            with self.path.open("rb") as file:
                for at in wanted:
                    if at in self.left_out:
                        start, length = self.left_out[at]
                        file.seek(start)
                        yield file.read(length).decode("ascii", "replace")
                    else:
                        yield lines[at]
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror or error}.") from None


def excerpt_of(path: Path, encoding: str | None) -> Excerpt | None:
    """None unless it is a large file of text, not packed, that begins with long lines."""
    with suppress(OSError):  # which reading it whole will report
        if path.is_file() and _LARGE < path.stat().st_size <= limits.MAX_BYTES:
            with path.open("rb") as file:
                opening = file.read(_BUFFER)
                is_wide = 0 < opening.count(b"\n") < _BUFFER / _LONG
                if is_wide and not _NOT_IN_TEXT.search(opening[:2000]):
                    file.seek(0)
                    parts = _without_middle_rows(_lines(file))
                    return Excerpt(path, encoding, *parts) if parts else None
    return None


def _lines(file: IO[bytes]) -> Iterator[bytes]:
    """As iterating over it would give. That looks at each byte in turn, where `find` does not."""
    begun: list[bytes] = []
    while chunk := file.read(_BUFFER):
        start = 0
        while stop := chunk.find(b"\n", start) + 1:
            yield b"".join([*begun, chunk[start:stop]])
            begun, start = [], stop
        begun.append(chunk[start:])
    yield b"".join(begun)


def _without_middle_rows(lines: Iterable[bytes]) -> tuple[bytes, Places] | None:
    kept: list[bytes] = []
    rows: list[tuple[int, tuple[int, int]]] = []
    start = 0
    for at, line in enumerate(lines):
        kept.append(line)
        length = len(line) - line.endswith(b"\n") - line.endswith(b"\r\n")
        if line.find(b"\r", 0, length) >= 0:  # it ends a line too, so these are numbered wrongly
            return None
        if length > _LONG and _STARTS_AS_A_NUMBER.match(line) and line.isascii():
            rows.append((at, (start, length)))
            if len(rows) > 2 * KEPT:
                kept[rows[-KEPT - 1][0]] = b"\n"
        start += len(line)
    return b"".join(kept), dict(rows[KEPT:-KEPT])
