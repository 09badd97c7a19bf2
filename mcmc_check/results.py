"""What every call returns: findings, and the verdict that follows from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, ClassVar

from mcmc_check.files import PathLike, write_text


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"

    def __repr__(self) -> str:
        return repr(self.value)


WORST_FIRST = [Verdict.FAIL, Verdict.INCONCLUSIVE, Verdict.PASS]


@dataclass(frozen=True)
class Finding:
    """One reason for a verdict. A finding whose own verdict is *pass* is only a note."""

    code: str
    verdict: Verdict
    message: str  # what was found, and how large it is
    advice: str = ""  # what to do next
    variables: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.message} {self.advice}".strip()


def worst_verdict(findings: Iterable[Finding]) -> Verdict:
    return min((f.verdict for f in findings), key=WORST_FIRST.index, default=Verdict.PASS)


def listing(names: Sequence[str], most: int = 4) -> str:
    """Names as running text: "`a`, `b` and 7 more"."""
    shown = [f"`{name}`" for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def about(
    names: Sequence[str], code: str, verdict: Verdict, before: str, after: str, advice: str = ""
) -> list[Finding]:
    """One finding that lists those names between two pieces of text, or none if there are none."""
    if not len(names):
        return []
    return [Finding(code, verdict, f"{before}{listing(names)}{after}", advice, tuple(names[:20]))]


def abridged(text: str, most: int = 600) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def plural(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


@dataclass(kw_only=True, repr=False, eq=False)
class Result:
    kind: ClassVar[str]
    headlines: ClassVar[dict[Verdict, str]]

    findings: list[Finding]
    settings: dict[str, Any] = field(default_factory=dict)
    reproduce: str = ""
    rerun: str = ""  # Python that runs one failing case again
    remarks: list[str] = field(default_factory=list)  # on how it ran, such as that it resumed
    subject: str = ""  # what was checked, for the report's title

    def __post_init__(self) -> None:
        self.findings = sorted(self.findings, key=lambda f: WORST_FIRST.index(f.verdict))

    @property
    def verdict(self) -> Verdict:
        return worst_verdict(self.findings)

    @property
    def headline(self) -> str:
        return self.headlines[self.verdict]

    @property
    def how_to_run(self) -> str:
        """The recommended burn-in and lag in a sentence, where the result supports one."""
        return ""

    def details(self) -> dict[str, Any]:
        """What `to_json` stores besides the verdict, findings and settings."""
        raise NotImplementedError

    # The report package is imported late: it needs Matplotlib, and it imports the results.

    def to_html(self, path: PathLike) -> Path:
        """Write the report, one self-contained file."""
        from mcmc_check.report.page import render_page

        return write_text(path, render_page(self))

    def to_json(self, path: PathLike) -> Path:
        from mcmc_check.report.record import render_json

        return write_text(path, render_json(self))

    def to_junit(self, path: PathLike) -> Path:
        """Write JUnit XML, in which anything but a pass is a failed test."""
        from mcmc_check.report.junit import render_junit

        return write_text(path, render_junit(self))

    def to_markdown(self, path: PathLike) -> Path:
        """Write a summary that suits a pull request."""
        from mcmc_check.report.markdown import render_markdown

        return write_text(path, render_markdown(self))

    def __repr__(self) -> str:
        from mcmc_check.report.terminal import render_text

        return render_text(self)

    def _repr_html_(self) -> str:
        from mcmc_check.report.page import render_notebook_view

        return render_notebook_view(self)
