"""The order of validation's checks, their shares of `alpha`, and what each one's outcome means."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcmc_check.arrays import Array, Step
from mcmc_check.errors import InputError, StepError
from mcmc_check.models.story import Story
from mcmc_check.results import Finding, Verdict
from mcmc_check.running.pool import Pool
from mcmc_check.running.steps import Sweep, repeatable
from mcmc_check.validation import findings as say
from mcmc_check.validation.conditionals import Conditional, LogConditional, check_conditional
from mcmc_check.validation.exact import CHAINS, Visits, support_of, visits
from mcmc_check.validation.geweke import Geweke, geweke, geweke_applies
from mcmc_check.validation.invariance import SWEEPS, Invariance, invariance
from mcmc_check.validation.jumps import Plan, jump_test
from mcmc_check.validation.reach import MAX_LAG, Reach, reach
from mcmc_check.validation.readings import UserStatistics
from mcmc_check.validation.resolution import Resolutions, resolutions_of
from mcmc_check.validation.trial import BadStateError, Pilot, Trial

# Shares of alpha. Reach and the conditionals need none: neither convicts on chance evidence.
_SHARES = {
    "invariance": 0.35,
    "jumps": 0.05,
    "longer": 0.05,
    "memory": 0.05,
    "updates": 0.2,
    "geweke": 0.1,
    "exact": 0.2,
}
_SWEEPS_WITH_MEMORY = 40
_EXACT_CASES = 3
_COMPILED_EFFORT = 8  # compiled sweeps are so cheap that the side checks get more of them
_MAX_TO_SHRINK = {False: 2000, True: 20_000}  # replicates a size, by whether the step is compiled


@dataclass(frozen=True)
class Settings:
    alpha: float
    tolerance: float
    replicates: int
    sweeps: int | None
    seed: int
    statistics: UserStatistics
    conditionals: Mapping[str, LogConditional]


@dataclass
class Record:
    """What the checks found. One that did not apply, or was not reached, leaves its default."""

    findings: list[Finding] = field(default_factory=list)
    culprits: list[str] = field(default_factory=list)
    invariance: Invariance | None = None
    updates: dict[str, Invariance] = field(default_factory=dict)
    conditionals: list[Conditional] = field(default_factory=list)
    jumps: Invariance | None = None
    geweke: Geweke | None = None
    exact: list[Visits] = field(default_factory=list)
    reach: Reach | None = None
    resolution: float = np.inf
    smallest: Any = None  # the smallest size of the model at which the step still fails
    fault: StepError | None = None

    @property
    def failed(self) -> bool:
        return any(finding.verdict == Verdict.FAIL for finding in self.findings)

    def blame(self, name: str) -> None:
        if name not in self.culprits:
            self.culprits.append(name)


class Suite:
    def __init__(self, step: Step, story: Story, pool: Pool, settings: Settings) -> None:
        self.step, self.story, self.pool, self.settings = step, story, pool, settings
        self.updates = step.updates if isinstance(step, Sweep) else {}
        self.pilot = Pilot.of(story, settings.seed)
        self.record = Record()
        first = self.pilot.states.rows[0], self.pilot.data.rows[0]
        pool.expect(story.slow_to_copy, lambda: repeatable(step, *first))

    def run(self) -> Record:
        record = self.record
        try:
            trial = self._trial(self.step)
            self._conditionals(trial)
            self._invariance(trial)
            for check in (self._memory, self._geweke, self._exact, self._reach):
                if not record.failed:
                    check(trial)
        except BadStateError as fault:
            record.fault = fault
            record.findings.append(say.bad_state(fault))
        self._each_update()
        if record.culprits:  # advice on how to find them is then beside the point
            record.findings = [
                replace(f, advice="") if f.code == "not_invariant" else f for f in record.findings
            ]
        if record.failed and len(self.updates) == 1:
            record.blame(*self.updates)
        if record.failed and not record.fault:
            self._shrink()
        if record.failed and len(self.updates) > 1 and not record.culprits:
            record.findings.append(say.no_culprit())
        if record.invariance and all(f.verdict == Verdict.PASS for f in record.findings):
            record.findings.insert(0, say.valid(record.invariance, record.resolution))
        return record

    def _trial(self, step: Step) -> Trial:
        return Trial(step, self.story, self.pilot, self.settings.seed, self.settings.statistics)

    def _test(self, trial: Trial, replicates: int) -> Invariance:
        sweeps = self.settings.sweeps or SWEEPS
        return invariance(trial, self.pool, replicates, sweeps, self._alpha("invariance"))

    def _alpha(self, check: str) -> float:
        return self.settings.alpha * _SHARES[check]

    def _invariance(self, trial: Trial) -> None:
        found = self.record.invariance = self._test(trial, self.settings.replicates)
        if found.failed:
            self.record.findings.append(say.not_invariant(found))
        else:
            self.record.findings += say.coverage(trial.statistics, self.pilot)
        if trial.integrated_out:
            self.record.findings.append(say.integrated_out(trial.integrated_out))

    def _conditionals(self, whole: Trial) -> None:
        for name, function in self.settings.conditionals.items():
            is_update = name in self.updates
            if not is_update and name not in whole.shapes:
                raise InputError(
                    f"conditionals has {name!r}, which is none of the updates "
                    f"{list(self.updates)} or the variables {list(whole.shapes)}."
                )
            trial = self._trial(self.updates[name]) if is_update else whole
            found = check_conditional(name, function, trial, self.pilot, is_update)
            self.record.conditionals.append(found)
            if found.failed:
                self.record.findings.append(say.wrong_conditional(found))
                self.record.blame(name)

    def _each_update(self) -> None:
        if len(self.updates) < 2:
            return
        record, alpha = self.record, self._alpha("updates") / len(self.updates)
        for name, update in self.updates.items():
            try:
                trial = self._trial(update)
                # An update that drops a variable may need it to run again.
                sweeps = 1 if trial.integrated_out else self.settings.sweeps or SWEEPS
                found = invariance(trial, self.pool, self.settings.replicates, sweeps, alpha, name)
            except BadStateError as fault:
                record.findings.append(say.bad_state(fault, name))
                record.fault = record.fault or fault
                record.blame(name)
            except StepError as error:
                record.findings.append(say.not_alone(name, error))
            else:
                record.updates[name] = found
                idle = record.reach and record.reach.frozen and not found.ledger.squares.any()
                if found.failed:
                    record.findings.insert(len(record.culprits), say.wrong_update(name, found))
                if found.failed or (idle and record.failed):
                    record.blame(name)

    def _memory(self, trial: Trial) -> None:
        """Adaptation needs more than a few sweeps to do its harm."""
        if self.settings.sweeps is None and trial.remembers(self.pilot):
            replicates, alpha = self.settings.replicates, self._alpha("memory")
            found = invariance(trial, self.pool, replicates, _SWEEPS_WITH_MEMORY, alpha, scored=4)
            if found.failed:
                self.record.invariance = found
                self.record.findings.append(say.not_invariant(found, adapts=True))

    def _geweke(self, trial: Trial) -> None:
        if geweke_applies(trial):
            chains = max(self.settings.replicates // 40, 25) * (4 if trial.compiled else 1)
            found = self.record.geweke = geweke(trial, self.pool, chains, self._alpha("geweke"))
            if found.failed:
                self.record.findings.append(say.geweke_drift(found))

    def _exact(self, trial: Trial) -> None:
        enumerates = self.story.has("exact_posterior")
        support = None if enumerates else support_of(trial, self.pilot)
        if not enumerates and support is None:
            return
        effort = _COMPILED_EFFORT if trial.compiled else 1 / _EXACT_CASES
        sweeps = max(int(min(self.settings.replicates, 50_000) * effort), 20 * CHAINS)
        # Small counts magnify a slip in a count, so the smallest sizes are tried too.
        smaller = [case for _, case in zip(range(_EXACT_CASES - 1), self._smaller(skip=1))]
        cases = [trial] * (_EXACT_CASES - len(smaller)) + smaller
        for number, case in enumerate(cases):
            found = visits(case, support, sweeps, self._alpha("exact") / len(cases), number)
            self.record.exact += [found] if found else []
            if found and found.failed:
                self.record.findings.append(say.wrong_visits(found))
                return

    def _reach(self, trial: Trial) -> None:
        record = self.record
        found = record.reach = reach(trial, self.pool)
        record.findings += say.out_of_reach(found, self.story.density_reads_data)
        if record.invariance is None or any(f.verdict != Verdict.PASS for f in record.findings):
            return
        self._resolve(trial, np.maximum.accumulate(np.clip(1 - found.memory, 1e-6, 1)))

    def _resolve(self, trial: Trial, forgotten: Array) -> None:
        """`forgotten` is one minus the slowest autocorrelation, by lag."""
        record, settings, tolerance = self.record, self.settings, self.settings.tolerance

        def resolutions(test: Invariance) -> Resolutions:
            lag = min(test.sweeps, MAX_LAG)
            return resolutions_of(
                test.ledger, trial.statistics, test.alpha, forgotten[lag], tolerance
            )

        assert record.invariance is not None
        reached = resolutions(record.invariance)
        if reached.location.max() > tolerance and settings.sweeps is None:
            # A slow sampler hardly moves in a few sweeps, so neither does its error show.
            wanted = (1.15 * reached.location.max() / tolerance) ** 2 * forgotten[SWEEPS]
            if (sweeps := int(np.argmax(forgotten >= min(wanted, 0.9 * forgotten[-1])))) > SWEEPS:
                alpha = self._alpha("longer")
                record.invariance = invariance(trial, self.pool, settings.replicates, sweeps, alpha)
                if record.invariance.failed:
                    record.findings.append(say.not_invariant(record.invariance))
                    return
                reached = resolutions(record.invariance)
        if reached.worst(reachable=True) > tolerance or not trial.statistics.watches_all_pairs:
            reached = self._jumps(trial, forgotten, reached)
        if not record.failed:
            sees_spread = trial.statistics.has_likelihood
            record.resolution, limits = say.limits(
                record.invariance, reached, tolerance, sees_spread
            )
            record.findings += limits

    def _jumps(self, trial: Trial, forgotten: Array, reached: Resolutions) -> Resolutions:
        settings = self.settings
        plan = Plan.of(trial, forgotten, settings.sweeps, settings.replicates)
        try:
            self.record.jumps, found = jump_test(
                trial, self.pool, plan, reached, self._alpha("jumps"), settings.tolerance
            )
        except StepError as error:  # it may be unable to start without what it integrates out
            if isinstance(error, BadStateError) or not trial.integrated_out:
                raise
            return reached
        if self.record.jumps.failed:
            self.record.findings.append(say.not_invariant(self.record.jumps))
        return reached.best(found)

    def _shrink(self) -> None:
        """Only describes a failure that is already settled, so it spends no alpha."""
        for trial in self._smaller():
            try:
                most = _MAX_TO_SHRINK[trial.compiled]
                found = self._test(trial, min(self.settings.replicates, most))
            except StepError:
                continue
            if found.failed:
                self.record.smallest = trial.story.model
                self.record.findings.append(say.smallest_case(trial.story.model, found))
                return

    def _smaller(self, skip: int = 0) -> Iterator[Trial]:
        """Trials at the story's smaller sizes, less any that the step cannot run at."""
        seed = self.settings.seed
        for model in self.story.ask("smaller", otherwise=[])[skip:]:
            story = Story(model)
            try:
                yield Trial(self.step, story, Pilot.of(story, seed), seed, self.settings.statistics)
            except InputError:
                continue
