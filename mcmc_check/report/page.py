"""A result as one self-contained HTML page."""

import platform
from collections.abc import Callable
from importlib.metadata import version

from mcmc_check.core import Code, Result, Verdict, abridged
from mcmc_check.core.version import __version__
from mcmc_check.report import blocks
from mcmc_check.report.blocks import Section, Text
from mcmc_check.report.figures.agreement import case_picture
from mcmc_check.report.sections.check import check_sections
from mcmc_check.report.sections.comparison import comparison_sections, density_sections
from mcmc_check.report.sections.diagnosis import diagnosis_sections, weight_sections
from mcmc_check.report.sections.kernels import kernel_sections
from mcmc_check.report.sections.validation import calibration_sections, validation_sections
from mcmc_check.report.templating import template

_SECTIONS: dict[str, Callable[..., list[Section]]] = {
    "baseline": comparison_sections,
    "calibrate": calibration_sections,
    "check": check_sections,
    "compare": comparison_sections,
    "density": density_sections,
    "diagnose": diagnosis_sections,
    "evidence": lambda result: weight_sections(result.weights, "The estimates, as weights"),
    "kernel": kernel_sections,
    "validate": validation_sections,
}
_LIBRARIES = ("numpy", "scipy", "numba", "pymc", "nutpie", "arviz")


def render_page(result: Result, sections: list[Section] | None = None) -> str:
    sections = [*(sections or _SECTIONS[result.kind](result)), _reproduction(result)]
    case = getattr(result, "case", None)
    picture = case_picture(case) if case else None
    return template("page.html").render(_summary(result), sections=sections, picture=picture)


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
        "steps": steps or ["Nothing: keep this check in your tests."],
        "notes": [finding for finding in result.findings if finding not in reasons],
    }


def _guarantee(result: Result) -> str:
    """What the verdict does and does not claim: see `docs/verdicts.md`."""
    if "tolerance" not in result.settings:
        return ""
    level = f"once in {1 / result.settings['alpha']:,.0f} calls"
    failure = _FAILURES.get(result.kind, _FAILURES["compare"]).format(level)
    if result.verdict == Verdict.FAIL:
        return failure
    where = "on simulated data" if result.kind in ("validate", "calibrate") else "in this run"
    where = "on a resolved target" if result.kind == "kernel" else where
    return (
        f"{failure} A pass is no proof. It means that an error of {result.settings['tolerance']} "
        f"posterior sd {where} would have shown about 99 times in 100, but for any limit named."
    )


_FAILURES = {
    "validate": "A right sampler fails at most {}. That is proved for the invariance tests, if the "
    "simulator is right, and approximate for the one on small discrete spaces.",
    "kernel": "A right kernel fails at most {}, over all the targets. That is proved, if their "
    "draws are exact.",
    "calibrate": "A right fit fails at most {}, if its thinned draws are independent.",
    "check": "The tests are set to fail a right sampler at most {}. That is proved for invariance "
    "on simulated data. On your data it is approximate, and a difference counts only if fresh "
    "chains show it again.",
    "compare": "The tests are set to fail right draws at most {}. That level is approximate, and "
    "assumes that the chains have mixed.",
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
