"""What the test against a density returns."""

from dataclasses import dataclass, field
from typing import ClassVar

import pandas as pd

from mcmc_check.checks.agreement.closeups import Closeup
from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.rounds import Test
from mcmc_check.checks.diagnostics.diagnose import Diagnosis
from mcmc_check.core import Result, Verdict
from mcmc_check.core.arguments import TOLERANCE

COLUMNS = ["mean", "sd", "ess", "draws", "resolution", "statistic", "z", "p_value"]


@dataclass(kw_only=True, repr=False, eq=False)
class DensityTest(Result):
    kind: ClassVar[str] = "density"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The draws agree with the model's density.",
        Verdict.FAIL: "The draws do not agree with the model's density.",
        Verdict.INCONCLUSIVE: (
            "These draws cannot show whether the sampler agrees with the model's density."
        ),
    }
    detail_names = "resolution n_tests table diagnosis"

    # A row for each element that was tested, with its worst test; the worst first.
    table: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=COLUMNS))
    resolution: float = float("inf")  # the error, in posterior sd, that would have shown in each
    n_tests: int = 0
    tolerance: float = TOLERANCE
    critical: float = 0.0  # the score that one element's test must reach
    longer: float = 1.0  # how many times longer the run must be, if more draws would help
    closeups: list[Closeup] = field(default_factory=list)
    diagnosis: Diagnosis | None = None
    problem: Problem | None = None  # with `suspect`, what `check` needs to confirm a difference
    suspect: Test | None = None

    @property
    def how_to_run(self) -> str:
        return self.diagnosis.how_to_run if self.diagnosis and self.verdict != Verdict.FAIL else ""
