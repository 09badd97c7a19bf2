"""A result as text."""

import re
import textwrap

from mcmc_check.core import Result, Verdict

LOOK_UP = "To look up a code in brackets:"
_WORST = 5
_MARKS = {Verdict.FAIL: "x", Verdict.INCONCLUSIVE: "?", Verdict.PASS: "-"}
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def render_text(result: Result, width: int = 100) -> str:
    seeded = [f"Reproduce: {result.reproduce}"] if "seed" in result.settings else []
    return harmless("\n".join(_findings(result, width) + result.remarks + seeded))


def render_for_log(result: Result, hint: str = "") -> str:
    """For a test's failure, where there may be no report to open."""
    rows = worst_rows(result)
    widths = [max(map(len, column)) for column in zip(*rows)]
    table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines = [*_findings(result, 100), *table, hint, f"Reproduce: {result.reproduce}"]
    return harmless("\n".join(filter(None, lines)))


def worst_rows(result: Result) -> list[list[str]]:
    """Headings, and a comparison's worst few variables. Empty for other results."""
    table = getattr(result, "table", None)
    if table is None or "effect" not in table or table["z"].isna().all():
        return []
    rows = [["variable", "mean", "expected", "worst statistic", "off by", "margin of error"]]
    for row in table.dropna(subset="z").head(_WORST).itertuples():
        means = f"{row.mean:.4g}", f"{row.reference_mean:.4g}"
        sizes = f"{row.effect:+.2f} sd", f"{row.margin:.2f} sd"
        rows.append([str(row.Index), *means, row.statistic, *sizes])
    return rows


def _findings(result: Result, width: int) -> list[str]:
    lines = [f"{result.verdict.upper()}: {result.headline}"]
    wrapper = textwrap.TextWrapper(
        width, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    for finding in result.findings:
        wrapper.initial_indent = f"  {_MARKS[finding.verdict]} "
        for paragraph in f"{finding} [{finding.code}]".splitlines():
            lines += wrapper.wrap(paragraph)
            wrapper.initial_indent = "    "
    if result.rerun:
        lines += ["To repeat that example:", textwrap.indent(result.rerun, "    ")]
    lines += textwrap.wrap(result.how_to_run, width)
    if result.findings:
        lines.append(f"{LOOK_UP} mcmc-check explain {result.findings[0].code}")
    return lines


def harmless(text: str) -> str:
    """A name with a terminal's escape codes in it is shown, not obeyed."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)
