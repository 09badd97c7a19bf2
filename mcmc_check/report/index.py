"""One page, and one Markdown summary, for many results."""

from dataclasses import dataclass
from pathlib import Path

from mcmc_check.core import Result, Verdict, write_text
from mcmc_check.report.markdown import table
from mcmc_check.report.templating import template

_WORST_FIRST = [Verdict.FAIL, "error", Verdict.INCONCLUSIVE, Verdict.PASS]


@dataclass(frozen=True)
class Entry:
    """Plain text only, so that it can pass between processes."""

    subject: str
    verdict: str  # or "error", for a check that reached none
    reason: str
    page: str = ""  # from the index's folder

    @classmethod
    def of(cls, result: Result, page: str) -> "Entry":
        reason = result.findings[0].message if result.findings else result.headline
        return cls(result.subject, result.verdict.value, reason, page)


def write_index(entries: list[Entry], folder: Path, title: str, caveat: str = "") -> Path:
    entries = sorted(entries, key=lambda entry: (_WORST_FIRST.index(entry.verdict), entry.subject))
    counts = {verdict: sum(e.verdict == verdict for e in entries) for verdict in _WORST_FIRST}
    tally = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items() if count)
    headline = f"{title}: {tally or 'none ran'}" + (f"; {caveat}" if caveat else "")
    worst = entries[0].verdict if entries else Verdict.INCONCLUSIVE
    rows = [[entry.verdict, entry.subject, entry.reason] for entry in entries[:200]]
    summary = table(["Verdict", "Check", "Why"], rows)
    write_text(folder / "summary.md", f"### {headline}\n\n{summary}")
    verdict = Verdict.INCONCLUSIVE if caveat and worst == Verdict.PASS else worst
    page = template("index.html").render(headline=headline, verdict=verdict, entries=entries)
    return write_text(folder / "index.html", page)
