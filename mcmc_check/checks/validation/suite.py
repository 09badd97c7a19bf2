"""Validation's checks in their order. Each returns a `Record` of its own findings alone."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from mcmc_check.adapters.batching import require_independent_rows
from mcmc_check.adapters.binding import Bound
from mcmc_check.adapters.steps import parts_of
from mcmc_check.adapters.whole_runs import Script
from mcmc_check.checks.betting import Ledger
from mcmc_check.checks.validation import findings as say
from mcmc_check.checks.validation.conditionals import check_conditional
from mcmc_check.checks.validation.context import Context
from mcmc_check.checks.validation.exact import CHAINS, support_of, visits
from mcmc_check.checks.validation.explain import explained, first_disagreement
from mcmc_check.checks.validation.geweke import geweke, geweke_applies
from mcmc_check.checks.validation.invariance import SWEEPS, Invariance, Resolved, invariance
from mcmc_check.checks.validation.jumps import Plan, jump_test
from mcmc_check.checks.validation.probes import keeps_learning
from mcmc_check.checks.validation.reach import DATA_SETS, MAX_LAG, reach
from mcmc_check.checks.validation.record import Record
from mcmc_check.checks.validation.resolution import Resolutions, resolutions_of
from mcmc_check.checks.validation.trial import BadStateError, Trial
from mcmc_check.checks.validation.updates import each_update
from mcmc_check.core import Array, Code, InputError, StepError, Verdict, worst_verdict
from mcmc_check.core.sampler_contract import Batched
from mcmc_check.core.streams import stream
from mcmc_check.models import Members

_SWEEPS_WITH_MEMORY = 40
_EXACT_CASES = 3
_QUICK_DATA_SETS = 5
_COMPILED_EFFORT = 8  # compiled sweeps are so cheap that the side checks get more of them
_NAMING_AN_UPDATE = (Code.WRONG_CONDITIONAL, Code.WRONG_UPDATE)


def run_suite(context: Context) -> Record:
    record = Record(disagreement=first_disagreement(context))
    try:
        trial = context.trial(context.step)
        _require_independent_rows(context, trial)
        record += _conditionals(context, trial)
        if context.settings.is_quick and not record.disagreement:  # it says when to stop
            record += _reach(context, trial, record)
        record += _invariance(context, trial, record)
        for check in CHECKS:
            if not (record.failed or record.disagreement):
                record += check(context, trial, record)
    except StepError as fault:
        record += _of_fault(context, fault)
    if not record.disagreement and (record.failed or not context.settings.is_quick):
        record += each_update(context, record)
    findings = sorted(record.findings, key=lambda finding: finding.code not in _NAMING_AN_UPDATE)
    record = replace(record, findings=findings)
    record = explained(context, record) if record.failed else record
    opening = []
    if record.disagreement:
        opening = [say.model_disagrees(record.disagreement, record.differs_from_simulator)]
    elif record.invariance and worst_verdict(record.findings) == Verdict.PASS:
        opening = [say.valid(record.invariance, record.resolution)]
    return Record(opening) + record + Record(say.selected(context.model))


def _of_fault(context: Context, fault: StepError) -> Record:
    """A step that raises on ordinary values is a usage error, and no verdict."""
    if extreme := context.extremes_behind(fault, context.step):
        return Record([say.extreme_values(fault, extreme)])
    if isinstance(fault, BadStateError):
        return Record([say.bad_state(fault)], fault=fault)
    raise fault


def _require_independent_rows(context: Context, trial: Trial) -> None:
    def move(size: int) -> Array:
        rows = np.zeros(size, int)
        moved = trial.advance(
            context.pilot.states.take(rows), context.pilot.data.take(rows), rng, 1
        )
        return np.hstack([values.reshape(size, -1)[:, :10] for values in moved.columns.values()])

    rng = stream(trial.seed, "rows")
    is_users = not all(isinstance(part, Bound) for part in parts_of(trial.step))
    if isinstance(trial.step, Batched) and is_users:
        require_independent_rows(move)


def _conditionals(context: Context, whole: Trial) -> Record:
    found = []
    for name, function in context.settings.conditionals.items():
        is_update = name in context.updates
        if not is_update and name not in whole.shapes:
            raise InputError(
                f"conditionals has {name!r}, which is none of the updates "
                f"{list(context.updates)} or the variables {list(whole.shapes)}."
            )
        trial = context.trial(context.updates[name]) if is_update else whole
        found.append(check_conditional(name, function, trial, context.pilot, is_update))
    wrong = [each for each in found if each.failed]
    return Record([*map(say.wrong_conditional, wrong)], [c.name for c in wrong], conditionals=found)


def _stopping_rule(context: Context, trial: Trial, earlier: Record) -> Resolved | None:
    """A quick run stops once the means are resolved. The test of jumps then sees to the spreads."""
    tolerance, found = context.settings.tolerance, earlier.reach
    if not (context.settings.is_quick and found):
        return None

    def resolved(ledger: Ledger, sweeps: int, alpha: float) -> bool:
        forgotten = found.forgotten[min(sweeps, MAX_LAG)]
        reached = resolutions_of(ledger, trial.statistics, alpha, forgotten, tolerance)
        return bool(reached.location.max() <= tolerance)

    return resolved


def _side_replicates(context: Context, earlier: Record) -> int:
    """In a quick run, no other check gets more than the first one needed."""
    first = earlier.invariance if context.settings.is_quick else None
    return min(context.settings.replicates, (first or context.settings).replicates)


def _invariance(context: Context, trial: Trial, earlier: Record) -> Record:
    found = context.test(
        trial, context.settings.replicates, _stopping_rule(context, trial, earlier)
    )
    if found.failed:
        findings = [say.not_invariant(found, context.model.has_density)]
    else:
        findings = say.coverage(trial.statistics, context.pilot)
    return Record(findings + say.integrated_out(trial.integrated_out), invariance=found)


def _memory(context: Context, trial: Trial, earlier: Record) -> Record:
    """Adaptation needs more than a few sweeps to do its harm."""
    settings, pilot = context.settings, context.pilot
    if settings.sweeps is not None or trial.compiled or isinstance(trial.step, Script):
        return Record()
    in_state = trial.remembers(pilot)
    if not (in_state or keeps_learning(trial.step, pilot.states.rows, pilot.data.rows, trial.seed)):
        return Record()
    replicates, alpha = _side_replicates(context, earlier), settings.alpha_of("memory")
    found = invariance(trial, context.pool, replicates, _SWEEPS_WITH_MEMORY, alpha, scored=4)
    if not found.failed:
        return Record()
    return Record([say.drifts_with_memory(found, in_state)], invariance=found)


def _geweke(context: Context, trial: Trial, earlier: Record) -> Record:
    if not geweke_applies(trial):
        return Record()
    chains = max(_side_replicates(context, earlier) // 40, 25) * (4 if trial.compiled else 1)
    found = geweke(trial, context.pool, chains, context.settings.alpha_of("geweke"))
    return Record([say.geweke_drift(found)] if found.failed else [], geweke=found)


def _exact(context: Context, trial: Trial, earlier: Record) -> Record:
    enumerates, settings = context.model.has(Members.exact_posterior), context.settings
    support = None if enumerates else support_of(trial, context.pilot)
    if not enumerates and support is None:
        return Record()
    effort = _COMPILED_EFFORT if trial.compiled else 1 / _EXACT_CASES
    sweeps = max(int(min(_side_replicates(context, earlier), 50_000) * effort), 20 * CHAINS)
    # Small counts magnify a slip in a count, so the smallest sizes are tried too.
    smaller = [case for case, _ in islice(context.smaller(skip=1), _EXACT_CASES - 1)]
    tried = []
    for number, case in enumerate([trial] * (_EXACT_CASES - len(smaller)) + smaller):
        if found := visits(
            case, support, sweeps, settings.alpha_of("exact") / _EXACT_CASES, number
        ):
            tried.append(found)
            if found.failed:
                return Record([say.wrong_visits(found)], exact=tried)
    return Record(exact=tried)


def _reach(context: Context, trial: Trial, earlier: Record) -> Record:
    if earlier.reach:
        return Record()
    data_sets = _QUICK_DATA_SETS if context.settings.is_quick else DATA_SETS
    found = reach(trial, context.pool, context.settings.must_resolve, data_sets)
    return Record(say.out_of_reach(found, context.model), reach=found)


def _resolution(context: Context, trial: Trial, earlier: Record) -> Record:
    """How small an error would have shown, with longer replicates or jumps where that helps."""
    if (
        not (earlier.invariance and earlier.reach)
        or worst_verdict(earlier.findings) != Verdict.PASS
    ):
        return Record()
    settings, tolerance, pool = context.settings, context.settings.tolerance, context.pool
    forgotten, stop = earlier.reach.forgotten, _stopping_rule(context, trial, earlier)

    def resolutions(test: Invariance) -> Resolutions:
        lag = min(test.sweeps, MAX_LAG)
        return resolutions_of(test.ledger, trial.statistics, test.alpha, forgotten[lag], tolerance)

    reached, jumps = resolutions(test := earlier.invariance), None
    if reached.location.max() > tolerance and settings.sweeps is None and settings.must_resolve:
        # A slow sampler hardly moves in a few sweeps, so neither does its error show.
        wanted = (1.15 * reached.location.max() / tolerance) ** 2 * forgotten[SWEEPS]
        if (sweeps := int(np.argmax(forgotten >= min(wanted, 0.9 * forgotten[-1])))) > SWEEPS:
            test = invariance(
                trial, pool, settings.replicates, sweeps, settings.alpha_of("longer"), resolved=stop
            )
            reached = resolutions(test)
    unseen = reached.worst(reachable=True) > tolerance or not trial.statistics.watches_all_pairs
    if unseen and settings.must_resolve and not test.failed:
        plan = Plan.of(trial, forgotten, settings.sweeps, settings.replicates)
        try:
            jumps, finer = jump_test(
                trial, pool, plan, reached, settings.alpha_of("jumps"), tolerance
            )
            reached = reached.best(finer)
        except StepError as error:  # it may be unable to start without what it integrates out
            if isinstance(error, BadStateError) or not trial.integrated_out:
                raise
    if (last := jumps or test).failed:
        resolution, findings = np.inf, [say.not_invariant(last, context.model.has_density)]
    else:
        resolution, findings = say.limits(test, reached, tolerance, trial.statistics.has_likelihood)
    return Record(findings, invariance=test, jumps=jumps, resolution=resolution)


# Each runs only while nothing has failed. One that spends `alpha` has its share in `record.py`.
CHECKS: list[Callable[[Context, Trial, Record], Record]]
CHECKS = [_memory, _geweke, _exact, _reach, _resolution]
