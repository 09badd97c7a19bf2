"""Reading a coin's tosses: 1 and 0, H and T, or the words, in any layout."""

import re
from contextlib import suppress
from pathlib import Path

from mcmc_check.errors import InputError
from mcmc_check.reading.contents import decode, read_bytes
from mcmc_check.reading.numbers import MISSING

_WORDS = {"heads": "1", "head": "1", "true": "1", "tails": "0", "tail": "0", "false": "0"}


def read_tosses(path: Path, notes: list[str], encoding: str | None = None) -> list[int]:
    """Lines of words before the first toss are a title or a heading."""
    letters: list[str] = []
    headings = []
    for number, line in enumerate(decode(read_bytes(path), path, encoding, notes).splitlines(), 1):
        cells = re.findall(r"[^\s,;|\"']+", line.lower())
        odd = [cell for cell in cells if not _letters(cell)]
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
            f"{path}: no line holds tosses and nothing else. Give 1 and 0, or H and T, with no "
            "other column."
        )
    tosses = [int(letter in "1h") for letter in "".join(letters)]
    notes += [f"Taken as a heading: {heading}." for heading in headings[:10]]
    notes.append(f"Read {sum(tosses):,} heads in {len(tosses):,} tosses.")
    return tosses


def _letters(cell: str) -> str:
    """A cell's tosses, a letter each; nothing if it is something else."""
    if re.fullmatch("[01]+|[ht]+", cell):
        return cell
    with suppress(ValueError):
        return {0.0: "0", 1.0: "1"}.get(float(cell), "")
    return _WORDS.get(cell, "")


def _is_value(cell: str) -> bool:
    """A number, a missing value or a spreadsheet's error: a toss gone wrong, not a heading."""
    return cell in MISSING or bool(
        re.fullmatch(r"[-+]?([\d.]+(e[-+]?\d+)?|inf(inity)?)|#\S+[!?]", cell)
    )
