"""Which check speaks for each variable on the user's own data. A pass needs one for every one."""

from dataclasses import replace

from mcmc_check.checks.agreement.comparison import Comparison
from mcmc_check.checks.density.differences import on_your_data
from mcmc_check.checks.whole.result import Check
from mcmc_check.core import Code, Finding, Verdict, codes_of, listing
from mcmc_check.draws.exact import Reference

_SHORTFALLS = {Code.UNTESTED, Code.TOO_FEW_DRAWS, Code.TOO_FEW_EVALUATIONS, Code.UNCONVERGED}
_REFERENCE_TROUBLE = {Code.DIVERGENCES, Code.REFERENCE_STUCK, Code.REFERENCE_NON_FINITE}
_NOTES = {Code.AGREES, Code.UNRESOLVED, Code.RARE_FLAGS, Code.CONSTRAINT}
_SUPPLY = "Give the model a `log_density(state, data)`, or pass a `reference`."


def compared(comparison: Comparison | None, state: list[str]) -> set[str]:
    """The variables that were wholly held to a reference."""
    if comparison is None:
        return set()
    tested = {_variable(name, state) for name in comparison.table.index}
    unmatched = (finding for finding in comparison.findings if finding.code == Code.UNMATCHED)
    left_out = {_variable(name, state) for finding in unmatched for name in finding.variables}
    return (set(state) & tested) - left_out


def of_reference(reference: Reference, size: int) -> list[Finding]:
    """`size` is how many numbers a state holds."""
    message = (
        "The reference gives only marginal distributions, so the comparison did not test the "
        "dependence between variables."
    )
    return [] if reference.joint or size == 1 else [Finding.note(Code.MARGINALS_ONLY, message)]


def without_weak_reference(result: Check) -> Check | None:
    """If all that stands in the way is the PyMC reference's own trouble, the density can decide."""
    doubts = {f.code for f in result.findings if f.verdict != Verdict.PASS}
    is_short = result.comparison is not None and result.comparison.needed.reference > 1
    if not (doubts & _REFERENCE_TROUBLE or (is_short and Code.TOO_FEW_DRAWS in doubts)):
        return None
    if doubts - _REFERENCE_TROUBLE - {Code.TOO_FEW_DRAWS, Code.MAY_DIFFER}:
        return None
    message = (
        "The PyMC reference was not reliable enough, so the run was tested against the density "
        "alone."
    )
    kept = [f for f in result.findings if f.verdict == Verdict.PASS]
    return replace(result, findings=[*kept, Finding.note(Code.WEAK_REFERENCE, message)])


def of_density(
    findings: list[Finding], state: list[str], covered: set[str], like_simulated: bool
) -> list[Finding]:
    """The density's findings, less the gaps that a reference fills, or validation on like data."""
    kept: list[Finding] = []
    for finding in findings:
        about = {_variable(name, state) for name in finding.variables} or set(state)
        if finding.code in _SHORTFALLS | _NOTES and about <= covered:
            continue
        if finding.code == Code.DIFFERS and Code.DIFFERS not in codes_of(kept):
            finding = replace(finding, message=on_your_data(finding.message))
        if finding.code == Code.UNTESTED and like_simulated:
            message = (
                f"{finding.message} The tests on simulated data cover this, since those data are "
                "like yours."
            )
            finding = replace(finding, verdict=Verdict.PASS, message=message, advice="")
        kept.append(finding)
    return kept


def without_density(
    names: list[str], whole: bool, obstacle: str | None, differences: list[str] | None
) -> Finding:
    """For variables that nothing tested. `differences` is None if there was no validation."""
    what = "The run on your data" if whole else f"On your data, {listing(names)}"
    why = obstacle or ("there is no density and no reference" if whole else "there is no density")
    opening = f"{what} could be checked only for convergence, because {why}."
    advice = "Pass a `reference`." if obstacle else _SUPPLY
    if differences is None:
        return Finding.doubt(Code.NO_REFERENCE, opening, advice, names)
    if differences:
        shown = "; ".join(differences[:4])
        message = (
            f"{opening} The tests on simulated data may not apply, since your data are unlike "
            f"those: {shown}."
        )
        advice += " Or make `simulate` give data like these."
        return Finding.doubt(Code.UNLIKE_SIMULATED, message, advice, names)
    message = (
        f"{opening} The pass rests on the tests on simulated data, which are like yours in shape, "
        "type, range, ties and zeros."
    )
    return Finding.note(Code.NO_REFERENCE, message, advice, names)


def density_alone() -> Finding:
    return Finding.note(
        Code.NO_REFERENCE,
        "With no reference, a mode that neither the chains nor the search found would be missed.",
    )


def _variable(element: str, state: list[str]) -> str:
    return element if element in state else element.partition("[")[0]
