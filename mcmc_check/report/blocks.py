"""The parts that a page is laid out from. All their text is escaped by the template."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import pandas as pd

from mcmc_check.core import Finding
from mcmc_check.report.index import Entry

MOST_ROWS = 300


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str


@dataclass(frozen=True)
class Code:
    kind: ClassVar[str] = "code"
    text: str


@dataclass(frozen=True)
class Findings:
    kind: ClassVar[str] = "findings"
    findings: list[Finding]


@dataclass(frozen=True)
class Links:
    kind: ClassVar[str] = "links"
    entries: list[Entry]


@dataclass(frozen=True)
class Gallery:
    kind: ClassVar[str] = "gallery"
    title: str
    how_to_read: str
    panels: list[tuple[str, str]]  # caption, image
    wide: bool = False


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    title: str
    how_to_read: str
    headings: list[str]
    rows: list[list[tuple[str, float | None]]]  # what each cell shows, and what it sorts by

    @classmethod
    def of(
        cls,
        title: str,
        how_to_read: str,
        frame: pd.DataFrame,
        headings: dict[str, str],
        index: str | None,
    ) -> "Table":
        """`headings` picks the columns. `index` heads the frame's own labels, if they are shown."""
        if len(frame) > MOST_ROWS:
            shown = f"the first {MOST_ROWS} rows of {len(frame):,}"
            how_to_read += f" These are {shown}; `result.json` has them all."
        cells = frame[list(headings)].head(MOST_ROWS).itertuples(index=index is not None)
        columns = ([""] if index is not None else []) + list(headings)
        rows = [[_cell(value, column) for value, column in zip(row, columns)] for row in cells]
        labels = [*headings.values()] if index is None else [index, *headings.values()]
        return cls(title, how_to_read, labels, rows)


Block = Text | Code | Findings | Links | Gallery | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


def _cell(value: str | float, column: str) -> tuple[str, float | None]:
    if isinstance(value, str):
        return value, None
    if math.isnan(value):
        return "–", None
    if math.isinf(value):
        return "exact" if "ess" in column else "∞", 1e308
    if "r_hat" in column:
        return f"{value:.3f}" if value < 1e4 else "∞", value
    whole = "ess" in column.split("_") or value == round(value) or abs(value) >= 1000
    return f"{value:,.0f}" if whole and abs(value) < 1e12 else f"{value:.3g}", float(value)
