"""A result as text."""

import re
import textwrap

from mcmc_check.results import Result, Verdict

_MARKS = {Verdict.FAIL: "x", Verdict.INCONCLUSIVE: "?", Verdict.PASS: "-"}
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def render_text(result: Result, width: int = 100) -> str:
    lines = [f"{result.verdict.upper()}: {result.headline}"]
    for finding in result.findings:
        mark = _MARKS[finding.verdict]
        for paragraph in str(finding).splitlines():
            lines += textwrap.wrap(
                paragraph,
                width,
                initial_indent=f"  {mark} ",
                subsequent_indent="    ",
                break_long_words=False,
                break_on_hyphens=False,
            )
            mark = " "
    lines += textwrap.wrap(result.how_to_run, width)
    if "seed" in result.settings:
        lines.append(f"Reproduce: {result.reproduce}")
    return harmless("\n".join(lines))


def harmless(text: str) -> str:
    """A name with a terminal's escape codes in it is shown, not obeyed."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)
