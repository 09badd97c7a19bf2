"""What `check` returns."""

from dataclasses import dataclass, field
from typing import ClassVar

from mcmc_check.checks.agreement.comparison import Comparison
from mcmc_check.checks.calibration.calibrate import Calibration
from mcmc_check.checks.cases.case import Case
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.diagnostics.advice import running_advice
from mcmc_check.checks.diagnostics.diagnose import Diagnosis
from mcmc_check.checks.validation.validate import MODEL_DISAGREES, Validation
from mcmc_check.checks.whole.choices import Choices
from mcmc_check.core import Code, Result, Verdict
from mcmc_check.core.model_contract import Display
from mcmc_check.draws import Draws
from mcmc_check.draws.arviz_data import ArviZData, to_arviz

_ONLY_ON_DATA = (
    "The run agrees with the posterior on your data, but the sampler fails on simulated data."
)


@dataclass(kw_only=True, repr=False, eq=False)
class Check(Result):
    kind: ClassVar[str] = "check"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The sampler passed every check.",
        Verdict.FAIL: "The sampler does not draw from the model's posterior.",
        Verdict.INCONCLUSIVE: "The tests neither found an error in the sampler nor ruled one out.",
    }
    detail_names = "burn_in lag thin culprits validation comparison diagnosis "
    detail_names += "reference_diagnosis choices density case"

    diagnosis: Diagnosis
    run: Draws
    validation: Validation | None = None
    calibration: Calibration | None = None  # of a whole run
    thin: int = 1
    comparison: Comparison | None = None
    density: DensityTest | None = None
    truth: Draws | None = None
    truth_method: str | None = None
    reference_diagnosis: Diagnosis | None = None
    choices: Choices | None = None
    displays: list[tuple[Display, Display | None]] = field(default_factory=list)
    is_chain: bool = True
    agrees_on_data: bool = False  # whatever validation found
    case: Case | None = None  # one state and data set on which the sampler is wrong

    @property
    def headline(self) -> str:
        checks = self.validation.checks if self.validation else None
        if checks and checks.disagreement and self.verdict != Verdict.FAIL:
            return MODEL_DISAGREES
        if self.agrees_on_data and self.calibration and self.calibration.verdict == Verdict.FAIL:
            return _ONLY_ON_DATA
        if self.validation is None or self.validation.verdict != Verdict.FAIL:
            return super().headline
        if self.agrees_on_data and self.verdict != Verdict.FAIL:
            return (
                "The run agrees with the posterior on your data, but the step cannot be tested on "
                "other data."
            )
        if self.agrees_on_data:
            return _ONLY_ON_DATA
        own_failure = any(f.code == Code.DIFFERS for f in self.findings)
        return super().headline if own_failure else self.validation.headline

    @property
    def draws(self) -> ArviZData:
        """The run that was judged, with the model's summaries, as ArviZ data."""
        return to_arviz(self.run)

    @property
    def reference(self) -> ArviZData:
        return self.truth and to_arviz(self.truth)

    @property
    def burn_in(self) -> int:
        """Sweeps to drop, counted from a chain's start."""
        if self.choices:
            return self.choices.burn_in
        return (
            int(self.settings["warmup"]) if self.is_chain else 0
        ) + self.diagnosis.burn_in * self.thin

    @property
    def lag(self) -> int:
        """Sweeps between nearly independent draws."""
        return self.diagnosis.lag * self.thin

    @property
    def how_to_run(self) -> str:
        return (
            running_advice(self.burn_in, self.lag, "sweep") if self.verdict == Verdict.PASS else ""
        )

    @property
    def culprits(self) -> list[str]:
        """The named updates that were found wrong, on simulated data or on the user's."""
        if self.verdict != Verdict.FAIL:
            return []
        found = self.validation.culprits if self.validation else []
        own = [self.case.update] if self.case and self.case.update and self.case.is_clear else []
        return list(dict.fromkeys(found + own))

    def details(self) -> dict[str, object]:
        of_script = {"calibration": self.calibration} if self.calibration else {}
        return {"reference": self.truth_method} | super().details() | of_script
