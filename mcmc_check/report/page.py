"""A result as one self-contained HTML page."""

import platform
from importlib.metadata import version
from pkgutil import resolve_name

from mcmc_check.core import Code, Result, Verdict, abridged
from mcmc_check.core.explanations import Explanation, explanations, glossary
from mcmc_check.core.version import __version__
from mcmc_check.report import blocks
from mcmc_check.report.blocks import Section, Text
from mcmc_check.report.templating import template

# By module and name, as importing them all would import every check.
_SECTIONS = {
    "baseline": "comparison:comparison_sections",
    "calibrate": "validation:calibration_sections",
    "check": "check:check_sections",
    "compare": "comparison:comparison_sections",
    "density": "comparison:density_sections",
    "diagnose": "diagnosis:diagnosis_sections",
    "evidence": "diagnosis:evidence_sections",
    "kernel": "kernels:kernel_sections",
    "validate": "validation:validation_sections",
}
_LIBRARIES = ("numpy", "scipy", "numba", "pymc", "nutpie", "arviz")


def render_page(result: Result, sections: list[Section] | None = None) -> str:
    sections = sections or resolve_name(f"{__package__}.sections.{_SECTIONS[result.kind]}")(result)
    sections = [*sections, _reproduction(result)]
    case = getattr(result, "case", None)
    picture = None
    if case and case.is_informative:
        from mcmc_check.report.figures.agreement import case_picture

        picture = case_picture(case)
    return template("page.html").render(
        _summary(result),
        sections=sections,
        picture=picture,
        explanations=_explanations(result, sections),
        glossary=glossary(),
    )


def _explanations(result: Result, sections: list[Section]) -> dict[Code, Explanation]:
    """The entries of the findings on the page, in the order in which those appear."""
    lists = [b for section in sections for b in section.blocks if isinstance(b, blocks.Findings)]
    findings = [*result.findings, *(finding for block in lists for finding in block.findings)]
    return {finding.code: explanations()[finding.code] for finding in findings}


def render_notebook_view(result: Result) -> str:
    return template("notebook.html").render(_summary(result))


def _summary(result: Result) -> dict[str, object]:
    """The first screen: the findings that decided the verdict, and what to do next."""
    reasons = [finding for finding in result.findings if finding.verdict == result.verdict]
    if result.verdict == Verdict.PASS:
        reasons = [finding for finding in reasons if finding.code in _CLEARANCES]
    steps = list(dict.fromkeys(filter(None, [*(f.advice for f in reasons), result.how_to_run])))
    return {
        "result": result,
        "reasons": reasons,
        "guarantee": _guarantee(result),
        "steps": steps or ["Nothing needs to be done. Keep this check in your tests."],
        "notes": [finding for finding in result.findings if finding not in reasons],
    }


def _guarantee(result: Result) -> str:
    """What the verdict does and does not claim."""
    if "tolerance" not in result.settings:
        return ""
    level = f"once in {1 / result.settings['alpha']:,.0f} calls"
    failure = _FAILURES.get(result.kind, _FAILURES["compare"]).format(level)
    if result.verdict != Verdict.PASS:
        return failure
    where = "on simulated data" if result.kind in ("validate", "calibrate") else "in this run"
    where = "on the targets named" if result.kind == "kernel" else where
    return (
        f"{failure} A pass is not a proof. It means that an error of "
        f"{result.settings['tolerance']} posterior sd {where} would have been detected about 99 "
        "times in 100, apart from any limits named here."
    )


_FAILURES = {
    "validate": (
        "A correct sampler fails at most {}. This rate is proved for the invariance tests, if the "
        "simulator is correct, and is approximate for the test on small discrete spaces."
    ),
    "kernel": (
        "A correct kernel fails at most {}, over all the targets. This rate is proved, if their "
        "draws are exact."
    ),
    "calibrate": "A correct fit fails at most {}, if its thinned draws are independent.",
    "check": (
        "A correct sampler should fail at most {}. This rate is proved for the invariance tests on "
        "simulated data. On your data it is approximate, and a difference counts only if fresh "
        "chains show it again."
    ),
    "compare": (
        "Correct draws should fail at most {}. This rate is approximate, and assumes that the "
        "chains have mixed."
    ),
}
_CLEARANCES = {
    Code.AGREES, Code.VALID, Code.CONVERGED, Code.CALIBRATED, Code.UNRESOLVED, Code.RARE_FLAGS,
    Code.PARTLY_WATCHED, Code.UNTESTED, Code.CONSTRAINT, Code.NO_REFERENCE, Code.MARGINALS_ONLY,
    Code.PRECISION, Code.RESTARTED, Code.CUT_OFF, Code.UNMATCHED, Code.WEIGHTED, Code.SELECTED,
    Code.SET_ASIDE, Code.COLUMNS_LEFT_OUT, Code.MAYBE_COUNTS, Code.NOT_VALIDATED,
    Code.PRIOR_UNTESTED, Code.IGNORED_MEMBER, Code.SLOW_ON_SOME,
}  # fmt: skip


def _reproduction(result: Result) -> Section:
    lines = list(result.remarks)
    if "model" in result.settings:
        lines.append(f"Model: `{abridged(result.settings['model'])}`.")
    if settings := [f"{name} {v}" for name, v in result.settings.items() if name != "model"]:
        lines.append(f"Settings: {', '.join(settings)}.")
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    lines.append(f"mcmc-check {__version__}, Python {platform.python_version()}, {libraries}.")
    return Section("Reproduce", [blocks.Code(result.reproduce), *map(Text, lines)])
