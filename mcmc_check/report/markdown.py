"""A result as Markdown, short enough for a pull request."""

import re
import textwrap

from mcmc_check.core import Result
from mcmc_check.report.terminal import LOOK_UP, harmless, worst_rows

_MOST_FINDINGS = 20


def render_markdown(result: Result) -> str:
    parts = [f"### {result.verdict.upper()}: {result.headline}", _literal(result.subject)]
    findings = result.findings[:_MOST_FINDINGS]
    parts.append("\n".join(f"- {_prose(f'{f} [`{f.code}`]')}" for f in findings))
    if rows := worst_rows(result):
        parts.append(table(rows[0], [[f"`{name}`", *rest] for name, *rest in rows[1:]]).rstrip())
    if result.rerun:
        parts += ["To repeat that example:", textwrap.indent(harmless(result.rerun), "    ")]
    if findings:
        parts.append(f"{LOOK_UP} `mcmc-check explain {findings[0].code}`")
    parts.append(f"Reproduce:\n\n    {' '.join(harmless(result.reproduce).splitlines())}")
    return "\n\n".join(filter(None, parts)) + "\n"


def table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *([_prose(cell) for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _prose(text: str) -> str:
    """Text in which `backticks` mark code, and nothing else is markup."""
    parts = re.split(r"`([^`]+)`", text)
    return "".join(
        f"<code>{_literal(part)}</code>" if at % 2 else _literal(part)
        for at, part in enumerate(parts)
    )


def _literal(text: str) -> str:
    """Entities are never markup. The joiner keeps a name from becoming a mention or a link."""
    text = re.sub(r"(@|#|://|www)", "\\1\u2060", re.sub(r"\s+", " ", harmless(text)))
    return re.sub(r"[\\`*_\[\]<>&|~$]", lambda found: f"&#{ord(found[0])};", text)
