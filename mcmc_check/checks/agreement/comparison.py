"""Do two posteriors agree?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from mcmc_check.checks.agreement.align import align
from mcmc_check.checks.agreement.battery import gather
from mcmc_check.checks.agreement.closeups import Closeup, closeup
from mcmc_check.checks.agreement.counted import counted
from mcmc_check.checks.agreement.judge import Shortfall, excused, judge, shortfall
from mcmc_check.checks.agreement.pooled import Layout
from mcmc_check.checks.agreement.table import worst_first
from mcmc_check.checks.diagnostics.diagnose import Diagnosis
from mcmc_check.checks.diagnostics.sampler_stats import trouble_findings
from mcmc_check.checks.diagnostics.weights import MISSED_REGION, Weights
from mcmc_check.core import Code, Finding, Result, Verdict, arguments
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.exact import as_reference


@dataclass(kw_only=True, repr=False, eq=False)
class Comparison(Result):
    kind: ClassVar[str] = "compare"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The draws agree with the reference.",
        Verdict.FAIL: "The draws differ from the reference.",
        Verdict.INCONCLUSIVE: "These draws cannot settle whether the two agree.",
    }

    table: pd.DataFrame  # a row for each scalar, with its worst test; the worst first
    needed: Shortfall
    n_tests: int
    exact: bool
    closeups: list[Closeup]
    weights: Weights | None = None
    diagnosis: Diagnosis | None = None
    reference_diagnosis: Diagnosis | None = None

    @property
    def resolution(self) -> float:
        """The error, in posterior sd, that would have shown in any mean, sd or frequency."""
        return self.needed.resolution

    @property
    def how_to_run(self) -> str:
        return self.diagnosis.how_to_run if self.diagnosis and self.verdict != Verdict.FAIL else ""

    def details(self) -> dict[str, Any]:
        names = (
            "resolution",
            "n_tests",
            "exact",
            "table",
            "weights",
            "diagnosis",
            "reference_diagnosis",
        )
        return {name: getattr(self, name) for name in names}


def compare(
    draws: Any,
    reference: Any,
    *,
    alpha: float = arguments.ALPHA,
    tolerance: float = arguments.TOLERANCE,
    var_names: Iterable[str] | None = None,
    exchangeable: Iterable[str] | None = None,
    rename: Mapping[str, str] | None = None,
    unresolved: float = 0.0,
    auxiliary: Iterable[str] | None = None,
) -> Comparison:
    """The part of `mc.compare`, which explains the arguments, that takes a reference."""
    arguments.check_levels(alpha, tolerance)
    arguments.check_share("unresolved", unresolved)
    run, truth = as_draws(draws), as_reference(reference)
    findings = trouble_findings(run, "the draws", serious=Verdict.PASS)
    doubts = [*truth.draws.findings, *trouble_findings(truth.draws, "the reference")]
    run, theirs, notes = align(
        run,
        replace(truth.draws, findings=()),
        arguments.name_list(var_names),
        arguments.name_list(exchangeable),
        rename,
    )
    run, weights, our_notes, our_doubts = counted(run, "the draws")
    theirs, _, their_notes, their_doubts = counted(theirs, "the reference")
    doubts += our_doubts + their_doubts

    scalars, their_scalars = run.scalars, theirs.scalars
    origins = run.origin, theirs.origin
    layout = Layout(scalars.shape, their_scalars.shape, truth.probabilities, origins, len(scalars))
    battery = gather(scalars, their_scalars, layout, truth.joint, alpha)
    slow = excused(battery, tolerance, unresolved, arguments.name_list(auxiliary) or [])
    needed = shortfall(battery, slow, layout, tolerance)
    findings = judge(battery, slow, layout, needed, doubts, alpha, tolerance) + findings
    if weights and any(finding.code == Code.DIFFERS for finding in findings):
        findings.append(Finding.note(Code.MAY_HAVE_MISSED, MISSED_REGION))

    table, shown = worst_first(battery, scalars, alpha)
    return Comparison(
        findings=[*findings, *our_notes, *their_notes, *notes],
        settings={"alpha": alpha, "tolerance": tolerance},
        table=table,
        needed=needed,
        n_tests=battery.n_tests,
        weights=weights,
        exact=truth.probabilities is not None,
        closeups=[
            closeup(
                scalars.names[row],
                scalars.take([row]),
                their_scalars.take([row]),
                truth.probabilities,
                battery.variance(row),
            )
            for row in shown
        ],
    )
