"""Reading a coin's tosses: 1 and 0, H and T, or the words, in any layout."""

import re
from pathlib import Path

from mcmc_check.errors import InputError
from mcmc_check.reading.contents import decode, read_bytes

_WORDS = {"heads": "1", "head": "1", "true": "1", "tails": "0", "tail": "0", "false": "0"}
_WORDS |= {"1.0": "1", "0.0": "0"}


def read_tosses(path: Path, notes: list[str], encoding: str | None = None) -> list[int]:
    """Lines before the first toss are a title or a heading."""
    rows: list[list[str]] = []
    for number, line in enumerate(decode(read_bytes(path), path, encoding, notes).splitlines(), 1):
        cells = [_WORDS.get(cell, cell) for cell in re.findall(r"[^\s,;|\"']+", line.lower())]
        odd = [cell for cell in cells if not re.fullmatch("[01]+|[ht]+", cell)]
        if odd and rows:
            raise InputError(
                f"{path}, line {number}: {odd[0]!r:.40} is not a toss. Give nothing but 1 and 0, "
                "or H and T."
            )
        if odd and len(odd) < len(cells) and any(re.fullmatch(r"[\d.]+", cell) for cell in odd):
            raise InputError(f"{path}, line {number}: {odd[0]!r:.40} is not a toss.")
        rows += [cells] * (bool(cells) and not odd)
    if not rows:
        raise InputError(f"{path}: there are no tosses in it, as 1 and 0 or as H and T.")
    tosses = [int(letter in "1h") for row in rows for letter in "".join(row)]
    notes.append(f"Read {sum(tosses):,} heads in {len(tosses):,} tosses.")
    return tosses
