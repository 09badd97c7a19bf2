"""What `check` returns."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from mcmc_check.agreement.compare import Comparison
from mcmc_check.checking.choices import Choices
from mcmc_check.density.result import DensityTest
from mcmc_check.diagnostics.advice import running_advice
from mcmc_check.diagnostics.diagnose import Diagnosis
from mcmc_check.draws.arviz_data import to_arviz
from mcmc_check.draws.form import Draws
from mcmc_check.results import Result, Verdict
from mcmc_check.validation.validate import Validation


@dataclass(kw_only=True, repr=False, eq=False)
class Check(Result):
    kind: ClassVar[str] = "check"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The sampler passed every check.",
        Verdict.FAIL: "The sampler does not sample its model's posterior.",
        Verdict.INCONCLUSIVE: "No error is proven, but the sampler is not cleared.",
    }

    diagnosis: Diagnosis
    run: Draws
    validation: Validation | None = None
    thin: int = 1
    comparison: Comparison | None = None
    density: DensityTest | None = None
    truth: Draws | None = None
    truth_method: str | None = None
    reference_diagnosis: Diagnosis | None = None
    choices: Choices | None = None
    displays: list[tuple[dict[str, Any], dict[str, Any] | None]] = field(default_factory=list)
    is_chain: bool = True

    @property
    def draws(self) -> Any:
        """The run that was judged, with the story's summaries, as ArviZ data."""
        return to_arviz(self.run)

    @property
    def reference(self) -> Any:
        return self.truth and to_arviz(self.truth)

    @property
    def burn_in(self) -> int:
        """Sweeps to drop, counted from a chain's start."""
        if self.choices:
            return self.choices.burn_in
        return int(self.settings["warmup"]) * self.is_chain + self.diagnosis.burn_in * self.thin

    @property
    def lag(self) -> int:
        """Sweeps between nearly independent draws."""
        return self.diagnosis.lag * self.thin

    @property
    def how_to_run(self) -> str:
        return running_advice(self.burn_in, self.lag, "sweep") * (self.verdict == Verdict.PASS)

    @property
    def culprits(self) -> list[str]:
        return self.validation.culprits if self.validation else []

    def details(self) -> dict[str, Any]:
        names = ["burn_in", "lag", "thin", "culprits", "validation", "comparison", "diagnosis"]
        names += ["reference_diagnosis", "choices", "density"]
        return {"reference": self.truth_method} | {name: getattr(self, name) for name in names}
