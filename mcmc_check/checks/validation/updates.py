"""Each named update alone, which is what says where a sampler is wrong."""

from functools import partial
from typing import Any

from numpy.random import Generator

from mcmc_check.adapters.steps import Sweep
from mcmc_check.checks.validation import findings as say
from mcmc_check.checks.validation.context import Context
from mcmc_check.checks.validation.invariance import SWEEPS, Invariance, invariance
from mcmc_check.checks.validation.probes import redrawn_later
from mcmc_check.checks.validation.record import Record
from mcmc_check.checks.validation.trial import BadStateError
from mcmc_check.core import Code, State, Step, StepError


def each_update(context: Context, record: Record) -> None:
    if len(context.updates) < 2:
        return
    sweep_failed = record.failed
    for name, update in context.updates.items():
        try:
            found = _alone(context, name, update)
            if found.failed and (stale := _left_stale(context, name, sweep_failed)):
                record.collapsed[name] = stale
                if len(stale) < len(context.pilot.shapes):
                    found = _alone(context, name, dropping(stale, update))
                if not found.failed or len(stale) == len(context.pilot.shapes):
                    record.findings.append(say.partially_collapsed(name, stale))
                    continue
        except StepError as fault:
            _note_fault(context, record, name, fault)
            continue
        record.updates[name] = found
        idle = record.reach and record.reach.frozen and not found.ledger.squares.any()
        if found.failed:
            wrong = say.wrong_update(name, found, context.model.has_density)
            record.findings.insert(len(record.culprits), wrong)
        if found.failed or (idle and record.failed):
            record.blame(name)


def dropping(names: list[str], update: Step) -> Step:
    """The update, with those variables left out of what it returns."""
    return partial(_dropped, names, update)


def _dropped(names: list[str], update: Step, state: State, data: Any, rng: Generator) -> State:
    return {name: value for name, value in update(state, data, rng).items() if name not in names}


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


def _note_fault(context: Context, record: Record, name: str, fault: StepError) -> None:
    if extreme := context.extremes_behind(fault, context.updates[name]):
        if not any(finding.code == Code.EXTREME_VALUES for finding in record.findings):
            record.findings.append(say.extreme_values(fault, extreme, name))
    elif isinstance(fault, BadStateError) and not _only_stale(context, record, name):
        record.findings.append(say.bad_state(fault, name))
        record.fault = record.fault or fault
        record.blame(name)
    else:
        record.findings.append(say.not_alone(name, fault))


def _only_stale(context: Context, record: Record, name: str) -> bool:
    """A stale value can be impossible beside the new ones, until the sweep redraws it."""
    return not record.failed and bool(_left_stale(context, name, sweep_failed=False))
