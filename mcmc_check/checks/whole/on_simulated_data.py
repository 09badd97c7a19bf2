"""Validation within `check`, and how its findings weigh against those on the user's own data."""

from dataclasses import replace

from mcmc_check.adapters.whole_runs import Script, WholeRun
from mcmc_check.checks.calibration.calibrate import REPLICATES, Calibration, calibration_of_script
from mcmc_check.checks.density import judge
from mcmc_check.checks.density.support import Element
from mcmc_check.checks.validation import findings as say
from mcmc_check.checks.validation import record
from mcmc_check.checks.validation.context import Context
from mcmc_check.checks.validation.explain import disagreement
from mcmc_check.checks.validation.validate import Validation, run_validation
from mcmc_check.checks.whole.data_differences import differences
from mcmc_check.checks.whole.ground_truth import GIVEN
from mcmc_check.checks.whole.result import Check
from mcmc_check.checks.whole.settings import Settings
from mcmc_check.core import Code, DataSet, Finding, StepError, Verdict, as_doubts, codes_of
from mcmc_check.core.calls import Call
from mcmc_check.models import Batch, ResolvedModel, miniature
from mcmc_check.models.simulation import CannotSimulateError
from mcmc_check.running.pool import Pool

# What only keeps validation from clearing a sampler, and does not count against it.
_SHORTFALLS = {Code.BLIND_TO_DATA, Code.TOO_FEW_REPLICATES, Code.EXTREME_VALUES}
_SHORTFALLS |= {Code.CANNOT_CROSS, Code.REACH_UNTESTED, Code.SLOW_MIXING}
_FROM_DENSITY = {Code.DIFFERS, Code.IMPOSSIBLE}
_HINT = "A step must take its sizes from `data`. To skip this test, pass validate=False."
_FEW_FITS = 400  # of a script, when another test speaks for small errors
_LAGS, _SHORTEST = 20, 60  # that set the length of those fits
_MODEL_REPLICATES = 10_000


class OnSimulatedData:
    def __init__(
        self,
        sampler: object,
        model: ResolvedModel,
        data: DataSet,
        pool: Pool,
        settings: Settings,
        call: Call,
    ) -> None:
        self._sampler, self._model, self._data = sampler, model, data
        self._pool, self._settings, self._call = pool, settings, call
        self._context: Context | None = None
        self._notes: list[Finding] = []
        self.validation: Validation | None = None
        self.calibration: Calibration | None = None
        self._lag = 1

    def run(self, wanted: bool, must_resolve: bool, lag: int | None = None) -> None:
        """`lag` is that of the run on the user's data, and says how long a script must run."""
        reason, own, self._lag = self._model.cannot_simulate, self._settings, lag or self._lag
        if wanted and not reason:
            alpha = own.alpha / (4 if isinstance(self._sampler, WholeRun) else 2)
            settings = record.Settings(
                alpha, own.tolerance, own.replicates, own.seed, must_resolve, own.effort
            )
            try:
                model = miniature(self._model, self._data)
                self._context = Context(self._sampler, model, self._pool, settings, self._data)
                if not isinstance(step := self._context.step, Script) or step.takes_init:
                    self.validation = run_validation(self._context, self._call)
                if isinstance(step, Script) and not self.failed:
                    self.calibration = self._calibrated(step, settings)
            except CannotSimulateError as error:
                reason = str(error).splitlines()[0]
            except StepError as error:
                error.args = (f"{error.args[0]}\n{_HINT}",)
                raise
        if reason:
            self._notes = [
                Finding.note(
                    Code.NOT_VALIDATED, f"The tests on simulated data were not run. {reason}"
                )
            ]

    def _calibrated(self, script: Script, settings: record.Settings) -> Calibration:
        is_needed = settings.must_resolve and not script.takes_init
        fits = REPLICATES if is_needed or settings.effort == "thorough" else _FEW_FITS
        levels = judge.Settings(settings.alpha, settings.tolerance, seed=settings.seed)
        sweeps = min(max(_LAGS * self._lag, _SHORTEST), self._settings.draws)
        return calibration_of_script(
            script, sweeps, {}, min(fits, settings.replicates), levels, self._pool
        )

    @property
    def _verdict(self) -> Verdict | None:
        """A script that can be validated as a step needs no more of calibration than no failure."""
        if self.calibration and (not self.validation or self.calibration.verdict == Verdict.FAIL):
            return self.calibration.verdict
        return self.validation.verdict if self.validation else None

    @property
    def failed(self) -> bool:
        return self._verdict == Verdict.FAIL

    def differences(self) -> list[str] | None:
        """How the user's data differ from those of the validation, if there was one."""
        if self._verdict is None or self._context is None:
            return None
        found, selection = differences(self._data, self._context.pilot.data), self._model.selection
        if selection and not selection.keeps(Batch([self._data]))[0]:
            found.insert(0, "the model's `where` leaves them out")
        return found

    def speaks_for_data(self) -> bool:
        """Whether it can stand in for a test on the user's data. It must then resolve errors.

        The tests that are run again have the same random numbers, so they spend no more alpha.
        """
        if self.differences() != [] or self.failed:
            return False
        if self._context and not self._context.settings.must_resolve:
            self.run(True, must_resolve=True)
        return self._verdict == Verdict.PASS

    def joined(self, result: Check, tested: bool) -> Check:
        """`result` has the findings on the user's data. `tested` says that they cover the state."""
        agrees = tested and result.verdict == Verdict.PASS
        result = self._with_validation(result, tested)
        if (calibration := self.calibration) is None:
            return result
        own, found = result.findings, calibration.findings
        if result.verdict == Verdict.FAIL and not self.failed:
            own, found = self._after_calibration(result), []
        elif not self.failed and (agrees or self.validation):
            found = [_as_note(finding, calibration) for finding in found]
        findings = list(dict.fromkeys(found + own))
        return replace(result, findings=findings, calibration=calibration, agrees_on_data=agrees)

    def _after_calibration(self, result: Check) -> list[Finding]:
        """A script that follows the simulator is not failed for a density that does not."""
        own, context = result.findings, None if self.validation else self._context
        if not (context and _rests_on_density(result)):
            return own
        if (found := disagreement(context, _MODEL_REPLICATES, _suspects(result))) is None:
            return own
        return [say.model_disagrees(found, False), *as_doubts(own, codes_of(own, Verdict.FAIL))]

    def _with_validation(self, result: Check, tested: bool) -> Check:
        own, validation = result.findings, self.validation
        if validation is None:
            return replace(result, findings=self._notes + own)
        agrees = tested and result.verdict == Verdict.PASS
        findings = validation.findings
        if validation.verdict == Verdict.FAIL:
            own = [
                f for f in own if f.verdict == Verdict.FAIL or (agrees and f.code == Code.AGREES)
            ]
            if agrees and findings[0].code == Code.STALE_DATA:
                findings = [_as_untestable(findings[0])]
        elif result.verdict == Verdict.FAIL:
            validation = self._with_model_tested(validation, result)
            findings, own = _after_own_failure(validation, result)
        elif agrees:
            findings = _as_earned(validation)
        elif tested:  # the run's own findings say what is lacking
            findings = [f for f in findings if f.code != Code.TOO_FEW_REPLICATES]
        return replace(
            result, findings=findings + own, validation=validation, agrees_on_data=agrees
        )

    def _with_model_tested(self, validation: Validation, result: Check) -> Validation:
        checks = validation.checks
        if checks.disagreement or not (self._context and _rests_on_density(result)):
            return validation
        found = disagreement(self._context, _MODEL_REPLICATES, _suspects(result))
        return replace(validation, checks=replace(checks, disagreement=found))


def _rests_on_density(result: Check) -> bool:
    return result.truth_method != GIVEN and codes_of(result.findings, Verdict.FAIL) <= _FROM_DENSITY


def _after_own_failure(
    validation: Validation, result: Check
) -> tuple[list[Finding], list[Finding]]:
    """A step that follows the simulator is not failed for a density that does not."""
    checks, own = validation.checks, result.findings
    findings = [f for f in validation.findings if f.code not in _SHORTFALLS]
    if not (checks.disagreement and _rests_on_density(result)):
        return findings, own
    follows_neither = checks.differs_from_simulator
    suspect = say.model_disagrees(checks.disagreement, follows_neither, excused=False)
    findings = [suspect, *(f for f in findings if f.code not in (Code.VALID, Code.MODEL_DISAGREES))]
    return findings, own if follows_neither else as_doubts(own, codes_of(own, Verdict.FAIL))


def _as_earned(validation: Validation) -> list[Finding]:
    """Validation's shortfalls do not prevent a pass that the user's own data have earned."""
    checks, findings = validation.checks, []
    for finding in validation.findings:
        is_structural = (
            finding.code == Code.CANNOT_CROSS and checks.reach and checks.reach.always_separate
        )
        if finding.code == Code.TOO_FEW_REPLICATES and checks.invariance:
            finding = say.valid(checks.invariance, checks.resolution)
        elif finding.code in _SHORTFALLS | {Code.UNRESOLVED} and not is_structural:
            finding = replace(finding, verdict=Verdict.PASS, advice="")
        elif finding.code == Code.MODEL_DISAGREES and checks.differs_from_simulator:
            advice = "The run on your data agrees with the density, so look at the simulator first."
            finding = replace(finding, advice=advice)
        findings.append(finding)
    return findings


def _as_note(finding: Finding, calibration: Calibration) -> Finding:
    if finding.code == Code.TOO_FEW_REPLICATES:
        message = (
            f"On {calibration.replicates:,} simulated data sets, the ranks of the true values look "
            f"uniform. A bias of {calibration.resolution:.2g} posterior sd would have been "
            "detected."
        )
        return Finding.note(Code.CALIBRATED, message)
    is_shortfall = finding.code in _SHORTFALLS | {Code.SHORT_FITS}
    return replace(finding, verdict=Verdict.PASS, advice="") if is_shortfall else finding


def _as_untestable(habit: Finding) -> Finding:
    """A step that is tied to the user's data can be right on them, and on no others."""
    advice = f"{habit.advice} Or, to test it on your data alone, pass validate=False."
    return replace(habit, verdict=Verdict.INCONCLUSIVE, advice=advice)


def _suspects(result: Check) -> list[Element]:
    named = [name for f in result.findings if f.verdict == Verdict.FAIL for name in f.variables]
    return [(name.partition("[")[0], None) for name in named]
