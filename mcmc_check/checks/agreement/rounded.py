"""Judging rounded draws against a truth that cannot be rounded alike: a density, or a baseline."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from mcmc_check.core import Code, Finding, Result, Verdict
from mcmc_check.core.results import WORST_FIRST
from mcmc_check.draws import Draws
from mcmc_check.draws.digits import coarse_variables, too_few_digits, unrounded

R = TypeVar("R", bound=Result)


def allowing_for_rounding(run: Draws, judge: Callable[[Draws], R]) -> R:
    """A difference counts only if it remains once the lost digits are filled in."""
    result = judge(run)
    if result.verdict != Verdict.PASS and (filled := unrounded(run)):
        again = judge(filled)
        if WORST_FIRST.index(again.verdict) > WORST_FIRST.index(result.verdict):
            message = "The draws were rounded, so their lost digits were filled in at random."
            note = Finding.note(Code.ROUNDED, message)
            result = replace(again, findings=[*again.findings, note])
    if not (coarse := coarse_variables(run, even_by_nature=result.verdict != Verdict.PASS)):
        return result

    def stands(finding: Finding) -> bool:
        about = {name.partition("[")[0] for name in finding.variables}
        in_doubt = finding.code in (Code.DIFFERS, Code.MAY_DIFFER) and not about.isdisjoint(coarse)
        return not in_doubt and finding.code != Code.AGREES

    return replace(result, findings=[*too_few_digits(coarse), *filter(stands, result.findings)])
