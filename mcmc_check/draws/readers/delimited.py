"""Draws in delimited text, with any separator and with comments, titles or a cut-off end."""

import re
from pathlib import Path

import numpy as np

from mcmc_check.core import Array, Code, Finding
from mcmc_check.draws.readers.columns import CHAIN, ITERATION, VALUE
from mcmc_check.reading.excerpt import KEPT, Excerpt
from mcmc_check.reading.matrix import parse_matrix
from mcmc_check.reading.numbers import is_number
from mcmc_check.reading.rows import SPACES, is_comment, separator_of, split_rows
from mcmc_check.reading.table import Table, key, parse_table

_HEAD = KEPT  # rows read with care, to find the header
_WIDE_HEAD = 8  # or fewer, if so many of them are wide
_WIDE = 10_000  # characters


def read_columns(
    text: str,
    path: Path,
    findings: list[Finding],
    ends_lines: bool = False,
    excerpt: Excerpt | None = None,
) -> list[tuple[str, Array]]:
    """`ends_lines` says that the writer ends every row, so that one with no end is cut off.

    With an `excerpt`, `text` is that excerpt's.
    """
    noted = len(findings)
    # Comments are blanked, not removed, so that lines keep their numbers.
    lines = ["" if is_comment(line) else line for line in text.split("\n")]
    lines = _uncommented_header(text, lines)
    filled = [at for at, line in enumerate(lines) if _is_filled(line)]
    if len(filled) > 2 and filled[-1] == len(lines) - 1 and (ends_lines or _cut_off(lines, filled)):
        message = f"{path} is cut off in line {len(lines)}. The complete rows before it are kept."
        findings.append(Finding.note(Code.CUT_OFF, message))
        lines[filled.pop()] = ""
    head = _table(_head(lines), path)
    if not head.has_header:
        message = f"{path} has no header, so each column was read as a variable."
        findings.append(Finding.note(Code.NO_HEADER, message))
    body = [at for at in filled if at >= head.rows[0].line - 1]
    if (values := _all_numbers(lines, body, head, excerpt)) is not None:
        return list(zip(head.names, values.T))
    if excerpt:
        del findings[noted:]
        return read_columns(excerpt.whole_text(), path, findings, ends_lines)
    table = _table(lines, path)
    numeric = [at for at in range(len(table.names)) if _holds_numbers(table, at)]
    parsed = dict(zip(numeric, table.numbers(numeric).T)) if numeric else {}
    return [
        (name, parsed[at] if at in parsed else np.array(table.column(at), dtype=object))
        for at, name in enumerate(table.names)
    ]


def _is_filled(line: str) -> bool:
    return bool(line.strip(' \t,;"'))


def _head(lines: list[str]) -> list[str]:
    rows, wide = 0, 0
    for at, line in enumerate(lines):
        if _is_filled(line):
            rows, wide = rows + 1, wide + (len(line) > _WIDE)
            if rows == _HEAD or wide == _WIDE_HEAD:
                return lines[: at + 1]
    return lines


def _table(lines: list[str], path: Path) -> Table:
    return parse_table("\n".join(lines), path, (*CHAIN, *ITERATION[:1], *VALUE[:1], "lp__"))


def _holds_numbers(table: Table, at: int) -> bool:
    return table.is_numeric(at) or (
        key(table.names[at]) != "" and set(table.column(at)) <= {"NA", "NaN", "nan", ""}
    )


def _all_numbers(
    lines: list[str], body: list[int], head: Table, excerpt: Excerpt | None
) -> Array | None:
    """The quick way, for the usual table. None sends it the careful way, which names any fault."""
    with_commas = (
        [] if head.separator == "," else [lines[at] for at in body[:_HEAD] if "," in lines[at]]
    )
    never_thousands = any(re.search(r"(?<!\d)0,|,\d{4}", line) for line in with_commas)
    body = sorted([*body, *excerpt.left_out]) if excerpt else body
    rows = excerpt.restored(lines, body) if excerpt else map(lines.__getitem__, body)
    return parse_matrix(rows, (len(body), len(head.names)), head.separator, never_thousands)


def _cut_off(lines: list[str], filled: list[int]) -> bool:
    """Whether a last line with no end has lost cells, or the end of its last number."""
    recent = [lines[at] for at in filled[-_HEAD:]]
    separator = separator_of("\n".join(recent[:-1]))
    splitter = None if separator == SPACES else separator or "\n"
    *before, last = ([cell.strip() for cell in line.split(splitter)] for line in recent)
    if len(last) != len(before[-1]) or recent[-1].count('"') % 2:
        return len(last) <= len(before[-1])
    ends = [cells[-1] for cells in before if is_number(cells[-1])]
    if len(ends) < len(before) - 1 or not ends or last[-1].lower() in ("na", "nan", "inf", "-inf"):
        return False
    return not is_number(last[-1]) or len(last[-1]) < min(map(len, ends)) - 3


def _uncommented_header(text: str, lines: list[str]) -> list[str]:
    """`numpy.savetxt` writes its header as a comment."""
    first = next((at for at, line in enumerate(lines) if line.strip()), 0)
    if first == 0:
        return lines
    comment = text.split("\n", first)[first - 1].lstrip("# ")
    if '"' in comment + lines[first] or not comment or "=" in comment or ":" in comment:
        return lines
    separator = separator_of("\n".join(_head(lines[first : first + _HEAD])))
    rows = [row.cells for row in split_rows(f"{comment}\n{lines[first]}", separator, Path())]
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) and all(map(is_number, rows[1])):
        lines[first - 1] = comment
    return lines
