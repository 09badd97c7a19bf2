"""Each named update alone, which is what says where a sampler is wrong."""

from mcmc_check.adapters.steps import Sweep, dropping
from mcmc_check.checks.validation import findings as say
from mcmc_check.checks.validation.context import Context
from mcmc_check.checks.validation.invariance import SWEEPS, Invariance, invariance
from mcmc_check.checks.validation.probes import redrawn_later
from mcmc_check.checks.validation.record import Record
from mcmc_check.checks.validation.trial import BadStateError
from mcmc_check.core import Code, Step, StepError, codes_of


def each_update(context: Context, of_sweep: Record) -> Record:
    found = Record()
    for name in context.updates if len(context.updates) > 1 else ():
        try:
            found += _one_update(context, name, of_sweep + found, of_sweep.failed)
        except StepError as fault:
            found += _of_fault(context, name, of_sweep + found, fault)
    return found


def _one_update(context: Context, name: str, earlier: Record, sweep_failed: bool) -> Record:
    found, collapsed = _alone(context, name, update := context.updates[name]), {}
    if found.failed and (stale := _left_stale(context, name, sweep_failed)):
        collapsed, leaves_some = {name: stale}, len(stale) < len(context.pilot.shapes)
        if not (leaves_some and (found := _alone(context, name, dropping(stale, update))).failed):
            return Record([say.partially_collapsed(name, stale)], collapsed=collapsed)
    is_idle = earlier.reach and earlier.reach.frozen and not found.ledger.squares.any()
    findings = [say.wrong_update(name, found, context.model.has_density)] if found.failed else []
    culprits = [name] if found.failed or (is_idle and earlier.failed) else []
    return Record(findings, culprits, updates={name: found}, collapsed=collapsed)


def _alone(context: Context, name: str, update: Step) -> Invariance:
    trial, settings = context.trial(update), context.settings
    # An update that drops a variable may need it to run again.
    sweeps = 1 if trial.integrated_out else settings.sweeps or SWEEPS
    alpha = settings.alpha_of("updates") / len(context.updates)
    return invariance(trial, context.pool, settings.replicates, sweeps, alpha, name)


def _left_stale(context: Context, name: str, sweep_failed: bool) -> list[str]:
    """Once the sweep has failed, an update is not excused for a variable that it makes use of."""
    assert isinstance(context.step, Sweep)
    pilot, seed = context.pilot, context.settings.seed
    return redrawn_later(context.step, name, pilot.states.rows, pilot.data.rows, seed, sweep_failed)


def _of_fault(context: Context, name: str, earlier: Record, fault: StepError) -> Record:
    if extreme := context.extremes_behind(fault, context.updates[name]):
        is_known = Code.EXTREME_VALUES in codes_of(earlier.findings)
        return Record([] if is_known else [say.extreme_values(fault, extreme, name)])
    # A stale value can be impossible beside the new ones, until the sweep redraws it.
    if isinstance(fault, BadStateError) and (
        earlier.failed or not _left_stale(context, name, False)
    ):
        return Record([say.bad_state(fault, name)], [name], fault=earlier.fault or fault)
    return Record([say.not_alone(name, fault)])
