"""The order of validation's checks, and what each one's outcome means."""

from itertools import islice

import numpy as np

from mcmc_check.checks.validation import findings as say
from mcmc_check.checks.validation.conditionals import check_conditional
from mcmc_check.checks.validation.context import Context
from mcmc_check.checks.validation.exact import CHAINS, support_of, visits
from mcmc_check.checks.validation.explain import explain, first_disagreement
from mcmc_check.checks.validation.geweke import geweke, geweke_applies
from mcmc_check.checks.validation.invariance import SWEEPS, Invariance, invariance
from mcmc_check.checks.validation.jumps import Plan, jump_test
from mcmc_check.checks.validation.reach import MAX_LAG, reach
from mcmc_check.checks.validation.record import Record
from mcmc_check.checks.validation.resolution import Resolutions, resolutions_of
from mcmc_check.checks.validation.trial import BadStateError, Trial
from mcmc_check.checks.validation.updates import each_update
from mcmc_check.core import Array, InputError, StepError, Verdict
from mcmc_check.models import Members

_SWEEPS_WITH_MEMORY = 40
_EXACT_CASES = 3
_COMPILED_EFFORT = 8  # compiled sweeps are so cheap that the side checks get more of them


class Suite:
    def __init__(self, context: Context) -> None:
        self.context, self.record = context, Record()
        self.model, self.pool, self.pilot = context.model, context.pool, context.pilot
        self.settings = context.settings

    def run(self) -> Record:
        context, record = self.context, self.record
        record.disagreement = first_disagreement(context)
        try:
            trial = context.trial(context.step)
            self._conditionals(trial)
            self._invariance(trial)
            for check in (self._memory, self._geweke, self._exact, self._reach):
                if not (record.failed or record.disagreement):
                    check(trial)
        except StepError as fault:
            self._note(fault)
        if not record.disagreement:
            each_update(context, record)
        if record.failed:
            explain(context, record)
        if record.disagreement:
            found = say.model_disagrees(record.disagreement, record.differs_from_simulator)
            record.findings.insert(0, found)
        if record.invariance and all(f.verdict == Verdict.PASS for f in record.findings):
            record.findings.insert(0, say.valid(record.invariance, record.resolution))
        record.findings += say.selected(self.model)
        return record

    def _note(self, fault: StepError) -> None:
        """A step that raises on ordinary values is a usage error, and no verdict."""
        if extreme := self.context.extremes_behind(fault, self.context.step):
            self.record.findings.append(say.extreme_values(fault, extreme))
        elif isinstance(fault, BadStateError):
            self.record.fault = fault
            self.record.findings.append(say.bad_state(fault))
        else:
            raise fault

    def _invariance(self, trial: Trial) -> None:
        found = self.record.invariance = self.context.test(trial, self.settings.replicates)
        if found.failed:
            self.record.findings.append(say.not_invariant(found, self.model.has_density))
        else:
            self.record.findings += say.coverage(trial.statistics, self.pilot)
        if trial.integrated_out:
            self.record.findings.append(say.integrated_out(trial.integrated_out))

    def _conditionals(self, whole: Trial) -> None:
        for name, function in self.settings.conditionals.items():
            is_update = name in self.context.updates
            if not is_update and name not in whole.shapes:
                raise InputError(
                    f"conditionals has {name!r}, which is none of the updates "
                    f"{list(self.context.updates)} or the variables {list(whole.shapes)}."
                )
            trial = self.context.trial(self.context.updates[name]) if is_update else whole
            found = check_conditional(name, function, trial, self.pilot, is_update)
            self.record.conditionals.append(found)
            if found.failed:
                self.record.findings.append(say.wrong_conditional(found))
                self.record.blame(name)

    def _memory(self, trial: Trial) -> None:
        """Adaptation needs more than a few sweeps to do its harm."""
        if self.settings.sweeps is None and trial.remembers(self.pilot):
            replicates, alpha = self.settings.replicates, self.settings.alpha_of("memory")
            found = invariance(trial, self.pool, replicates, _SWEEPS_WITH_MEMORY, alpha, scored=4)
            if found.failed:
                self.record.invariance = found
                self.record.findings.append(say.drifts_with_memory(found))

    def _geweke(self, trial: Trial) -> None:
        if geweke_applies(trial):
            chains = max(self.settings.replicates // 40, 25) * (4 if trial.compiled else 1)
            found = self.record.geweke = geweke(
                trial, self.pool, chains, self.settings.alpha_of("geweke")
            )
            if found.failed:
                self.record.findings.append(say.geweke_drift(found))

    def _exact(self, trial: Trial) -> None:
        enumerates = self.model.has(Members.exact_posterior)
        support = None if enumerates else support_of(trial, self.pilot)
        if not enumerates and support is None:
            return
        effort = _COMPILED_EFFORT if trial.compiled else 1 / _EXACT_CASES
        sweeps = max(int(min(self.settings.replicates, 50_000) * effort), 20 * CHAINS)
        # Small counts magnify a slip in a count, so the smallest sizes are tried too.
        smaller = [case for case, _ in islice(self.context.smaller(skip=1), _EXACT_CASES - 1)]
        cases = [trial] * (_EXACT_CASES - len(smaller)) + smaller
        for number, case in enumerate(cases):
            found = visits(
                case, support, sweeps, self.settings.alpha_of("exact") / len(cases), number
            )
            self.record.exact += [found] if found else []
            if found and found.failed:
                self.record.findings.append(say.wrong_visits(found))
                return

    def _reach(self, trial: Trial) -> None:
        record = self.record
        found = record.reach = reach(trial, self.pool, patient=self.settings.must_resolve)
        record.findings += say.out_of_reach(found, self.model)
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
        if reached.location.max() > tolerance and settings.sweeps is None and settings.must_resolve:
            # A slow sampler hardly moves in a few sweeps, so neither does its error show.
            wanted = (1.15 * reached.location.max() / tolerance) ** 2 * forgotten[SWEEPS]
            if (sweeps := int(np.argmax(forgotten >= min(wanted, 0.9 * forgotten[-1])))) > SWEEPS:
                alpha = self.settings.alpha_of("longer")
                record.invariance = invariance(trial, self.pool, settings.replicates, sweeps, alpha)
                if record.invariance.failed:
                    record.findings.append(
                        say.not_invariant(record.invariance, self.model.has_density)
                    )
                    return
                reached = resolutions(record.invariance)
        unseen = reached.worst(reachable=True) > tolerance or not trial.statistics.watches_all_pairs
        if unseen and settings.must_resolve:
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
                trial, self.pool, plan, reached, self.settings.alpha_of("jumps"), settings.tolerance
            )
        except StepError as error:  # it may be unable to start without what it integrates out
            if isinstance(error, BadStateError) or not trial.integrated_out:
                raise
            return reached
        if self.record.jumps.failed:
            self.record.findings.append(
                say.not_invariant(self.record.jumps, self.model.has_density)
            )
        return reached.best(found)
