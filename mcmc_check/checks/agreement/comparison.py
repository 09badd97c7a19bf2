"""Do two posteriors agree?"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import pandas as pd

from mcmc_check.checks.agreement.align import align
from mcmc_check.checks.agreement.battery import Battery, gather
from mcmc_check.checks.agreement.closeups import Closeup, closeup
from mcmc_check.checks.agreement.counted import counted
from mcmc_check.checks.agreement.judge import Demands, Shortfall, excused, judge, shortfall
from mcmc_check.checks.agreement.pooled import Layout
from mcmc_check.checks.agreement.table import worst_first
from mcmc_check.checks.diagnostics.diagnose import Diagnosis
from mcmc_check.checks.diagnostics.sampler_stats import trouble_findings
from mcmc_check.checks.diagnostics.weights import MISSED_REGION, Weights
from mcmc_check.core import Code, Finding, Result, Verdict, codes_of
from mcmc_check.draws import Draws, Scalars
from mcmc_check.draws.exact import Reference


@dataclass(kw_only=True, repr=False, eq=False)
class Comparison(Result):
    kind: ClassVar[str] = "compare"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The draws agree with the reference.",
        Verdict.FAIL: "The draws differ from the reference.",
        Verdict.INCONCLUSIVE: "These draws cannot show whether the run agrees with the reference.",
    }
    detail_names = "resolution n_tests exact table weights diagnosis reference_diagnosis"

    table: pd.DataFrame  # a row for each scalar, with its worst test; the worst first
    needed: Shortfall
    n_tests: int
    exact: bool
    closeups: list[Closeup]
    weights: Weights | None = None
    diagnosis: Diagnosis | None = None
    reference_diagnosis: Diagnosis | None = None

    @classmethod
    def of(
        cls,
        battery: Battery,
        scalars: Scalars,
        layout: Layout,
        doubts: list[Finding],
        demands: Demands,
        picture: Callable[[int], Closeup],
    ) -> Self:
        """`picture(row)` shows one of the scalars beside the reference."""
        slow = excused(battery, demands)
        needed = shortfall(battery, slow, layout, demands.tolerance)
        table, shown = worst_first(battery, scalars, demands.alpha)
        return cls(
            findings=judge(battery, slow, layout, needed, doubts, demands),
            settings={"alpha": demands.alpha, "tolerance": demands.tolerance},
            table=table,
            needed=needed,
            n_tests=battery.n_tests,
            exact=layout.probabilities is not None,
            closeups=list(map(picture, shown)),
        )

    @property
    def resolution(self) -> float:
        """The error, in posterior sd, that would have shown in any mean, sd or frequency."""
        return self.needed.resolution

    @property
    def how_to_run(self) -> str:
        return self.diagnosis.how_to_run if self.diagnosis and self.verdict != Verdict.FAIL else ""


def against_reference(
    run: Draws,
    truth: Reference,
    demands: Demands,
    exchangeable: list[str] | None = None,
    rename: Mapping[str, str] | None = None,
) -> Comparison:
    trouble = trouble_findings(run, "the draws", serious=Verdict.PASS)
    doubts = [*truth.draws.findings, *trouble_findings(truth.draws, "the reference")]
    theirs = replace(truth.draws, findings=())
    run, theirs, notes = align(run, theirs, demands.names, exchangeable, rename)
    run, weights, our_notes, our_doubts = counted(run, "the draws")
    theirs, _, their_notes, their_doubts = counted(theirs, "the reference")
    ours, origins = run.scalars, (run.origin, theirs.origin)
    layout = Layout(ours.shape, theirs.scalars.shape, truth.probabilities, origins, len(ours))
    battery = gather(ours, theirs.scalars, layout, truth.joint, demands.alpha)

    def picture(row: int) -> Closeup:
        sides = ours.take([row]), theirs.scalars.take([row])
        return closeup(ours.names[row], *sides, truth.probabilities, battery.variance(row))

    doubts += our_doubts + their_doubts
    result = Comparison.of(battery, ours, layout, doubts, demands, picture)
    if weights and Code.DIFFERS in codes_of(result.findings):
        trouble.append(Finding.note(Code.MAY_HAVE_MISSED, MISSED_REGION))
    findings = [*result.findings, *trouble, *our_notes, *their_notes, *notes]
    return replace(result, findings=findings, weights=weights)
