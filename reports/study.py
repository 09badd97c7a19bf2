"""The page of a worked example: its text, figures and checks, each with the verdict it expects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
from matplotlib.axes import Axes

from mcmc_check.core import Finding, Result, Verdict, write_text
from mcmc_check.core.files import file_name
from mcmc_check.report.blocks import Block, Gallery, Links, Section, Table, Text
from mcmc_check.report.figures.style import CYCLE, DASHES, MARKERS, axes, legend, logarithmic, panel
from mcmc_check.report.index import Entry
from mcmc_check.report.page import render_page


@dataclass(kw_only=True, repr=False, eq=False)
class Study(Result):
    kind: ClassVar[str] = "study"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "Every check came out as the example expects.",
        Verdict.FAIL: "A check did not come out as the example expects.",
    }

    findings: list[Finding] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    checks: list[Result] = field(default_factory=list)

    def lesson(self, text: str, advice: str) -> None:
        self.findings.append(Finding("agrees", Verdict.PASS, text, advice))

    def text(self, text: str) -> None:
        self.blocks.append(Text(text))

    def table(self, title: str, how_to_read: str, rows: Sequence[Mapping[str, Any]]) -> None:
        frame = pd.DataFrame(rows)
        self.blocks.append(
            Table.of(title, how_to_read, frame, {name: name for name in frame}, None)
        )

    def figures(self, title: str, how_to_read: str, *images: str) -> None:
        self.blocks.append(Gallery(title, how_to_read, [("", image) for image in images]))

    def expect(self, passes: bool, subject: str, result: Result) -> None:
        result.subject = subject
        self.checks.append(result)
        if (result.verdict == Verdict.PASS) != passes:
            self.findings.insert(
                0, Finding("unexpected", Verdict.FAIL, f"{subject}: {result.verdict}.")
            )

    def write(self, folder: Path) -> None:
        entries = [Entry.of(check, f"{file_name(check.subject)}.html") for check in self.checks]
        for check, entry in zip(self.checks, entries):
            check.to_html(folder / entry.page)
        sections = [Section("The example", self.blocks)] * bool(self.blocks)
        meant = self.verdict == Verdict.PASS and any(e.verdict != Verdict.PASS for e in entries)
        preface: list[Block] = [Text("Those that do not pass are there to show a fault.")] * meant
        sections.append(Section("Its checks", [*preface, Links(entries)]))
        write_text(folder / "report.html", render_page(self, sections))


@panel
def curves(x: Any, lines: Mapping[str, Any], x_label: str, y_label: str, log: str = "") -> Axes:
    """`log` names the axes that are logarithmic."""
    ax = axes(x_label, y_label)
    for (name, y), colour, dash, marker in zip(lines.items(), CYCLE, DASHES, MARKERS):
        ax.plot(x, y, dash, color=colour, marker=marker, markersize=3, label=name)
    logarithmic(ax, log)
    if len(lines) > 1:
        legend(ax, columns=3)
    return ax
