"""What every call returns: findings, and the verdict that follows from them."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, ClassVar, Literal

from mcmc_check.core.codes import Code
from mcmc_check.core.files import PathLike, write_text
from mcmc_check.core.wording import listing

Form = Literal["html", "json", "junit", "markdown", "notebook", "text"]
Names = Sequence[str]


class Verdict(StrEnum):
    """The answer of a check. It is a string too, so `result.verdict == "pass"` works."""

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"

    def __repr__(self) -> str:
        return repr(self.value)


WORST_FIRST = [Verdict.FAIL, Verdict.INCONCLUSIVE, Verdict.PASS]


@dataclass(frozen=True)
class Finding:
    """One reason for a verdict. A finding whose own verdict is *pass* is only a note."""

    code: Code
    verdict: Verdict
    message: str  # what was found, and how large it is
    advice: str = ""  # what to do next
    variables: tuple[str, ...] = ()

    @classmethod
    def note(cls, code: Code, message: str, advice: str = "", names: Names = ()) -> "Finding":
        return cls(code, Verdict.PASS, message, advice, tuple(names))

    @classmethod
    def doubt(cls, code: Code, message: str, advice: str = "", names: Names = ()) -> "Finding":
        return cls(code, Verdict.INCONCLUSIVE, message, advice, tuple(names))

    @classmethod
    def failure(cls, code: Code, message: str, advice: str = "", names: Names = ()) -> "Finding":
        return cls(code, Verdict.FAIL, message, advice, tuple(names))

    def __str__(self) -> str:
        return f"{self.message} {self.advice}".strip()


def worst_verdict(findings: Iterable[Finding]) -> Verdict:
    return min((f.verdict for f in findings), key=WORST_FIRST.index, default=Verdict.PASS)


def codes_of(findings: Iterable[Finding], verdict: Verdict | None = None) -> set[Code]:
    return {finding.code for finding in findings if verdict in (None, finding.verdict)}


def without_advice(findings: Iterable[Finding], codes: Collection[Code]) -> list[Finding]:
    return [replace(f, advice="") if f.code in codes else f for f in findings]


def as_doubts(findings: Iterable[Finding], codes: Collection[Code]) -> list[Finding]:
    """Those of the `codes` no longer prove anything, and so lose their advice too."""
    return [
        Finding.doubt(f.code, f.message, "", f.variables) if f.code in codes else f
        for f in findings
    ]


def about(
    names: Names, code: Code, verdict: Verdict, message: str, advice: str = ""
) -> list[Finding]:
    """One finding with those names in place of the message's `{}`, or none if there are none."""
    if not len(names):
        return []
    message = message.replace("{}", listing(names), 1)
    return [Finding(code, verdict, message, advice, tuple(names[:20]))]


@dataclass(kw_only=True, repr=False, eq=False)
class Result:
    """What a check returns: its `verdict`, and the `findings` that led to it.

    Print it for a summary. Each `to_` method writes one file atomically, and returns its path.

    >>> result = mc.diagnose({"x": rng.normal(size=(4, 1000))})
    >>> result.verdict, result.to_html("report.html").name
    ('pass', 'report.html')
    """

    kind: ClassVar[str]
    headlines: ClassVar[dict[Verdict, str]]
    detail_names: ClassVar[str] = ""  # the attributes that `to_json` stores, with spaces between
    render: ClassVar[Callable[["Result", Form], str]]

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

    def details(self) -> dict[str, object]:
        """What `to_json` stores besides the verdict, findings and settings."""
        return {name: getattr(self, name) for name in self.detail_names.split()}

    def to_html(self, path: PathLike) -> Path:
        """Write the report, one self-contained page."""
        return write_text(path, self.render("html"))

    def to_json(self, path: PathLike) -> Path:
        """Write the verdict, the findings, the settings and the tables."""
        return write_text(path, self.render("json"))

    def to_junit(self, path: PathLike) -> Path:
        """Write JUnit XML, in which anything but a pass is a failed test."""
        return write_text(path, self.render("junit"))

    def to_markdown(self, path: PathLike) -> Path:
        """Write a summary that suits a pull request."""
        return write_text(path, self.render("markdown"))

    def __repr__(self) -> str:
        return self.render("text")

    def _repr_html_(self) -> str:
        return self.render("notebook")
