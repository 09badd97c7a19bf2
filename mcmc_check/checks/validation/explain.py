"""After a failure: is it the sampler's, does a habit explain it, and what is one case of it?

The failure is already settled, so none of this spends any `alpha`.
"""

from contextlib import suppress
from dataclasses import replace
from math import prod

import numpy as np

from mcmc_check.adapters.steps import dropping, is_adapted
from mcmc_check.checks.cases.case import Case
from mcmc_check.checks.cases.examine import Attempt
from mcmc_check.checks.cases.search import Search
from mcmc_check.checks.cases.wording import case_findings
from mcmc_check.checks.density.support import Element
from mcmc_check.checks.validation import consistency
from mcmc_check.checks.validation import findings as say
from mcmc_check.checks.validation.consistency import Disagreement
from mcmc_check.checks.validation.context import Context
from mcmc_check.checks.validation.habits import habits_of
from mcmc_check.checks.validation.invariance import Invariance
from mcmc_check.checks.validation.record import Record
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.core import Code, Finding, StepError, codes_of, without_advice
from mcmc_check.core.streams import stream
from mcmc_check.models import ResolvedModel, numeric_data

# The failures that show only a difference between the step and some part of the model.
_DRIFTS = {Code.NOT_INVARIANT, Code.WRONG_UPDATE, Code.GEWEKE, Code.WRONG_VISITS}
_DIFFERENCES = _DRIFTS | {Code.WRONG_CONDITIONAL}
_FIRST_REPLICATES = 2000  # of the test of the model, before there is any failure
_QUICKLY = 300
_LARGEST_STATE = 500  # numbers, for that test to be worth its cost
_EFFORT = 10  # its moves show less than a sweep does, so it gets this many times the replicates
_MAX_TO_SHRINK = {False: 2000, True: 20_000}  # replicates a size, by whether the step is compiled
_STARTS = 16
_SUSPECTS = 6


def first_disagreement(context: Context) -> Disagreement | None:
    size = sum(prod(shape or ()) for shape in context.pilot.shapes.values())
    replicates = min(
        _QUICKLY if context.settings.is_quick else _FIRST_REPLICATES, context.settings.replicates
    )
    return disagreement(context, replicates, []) if size <= _LARGEST_STATE else None


def disagreement(context: Context, replicates: int, suspects: list[Element]) -> Disagreement | None:
    """The built-in models are held to this by the project's own tests."""
    if context.model.is_built_in:
        return None
    seed, replicates = context.settings.seed, context.affordable(replicates)
    return consistency.simulator_against_density(
        context.model, context.pilot, seed, context.pool, replicates, suspects
    )


def explained(context: Context, record: Record) -> Record:
    if len(context.updates) == 1:
        record += Record(culprits=list(context.updates))
    update = next((name for name in record.culprits[:1] if name in context.updates), None)
    habits = [] if record.fault else _habits(context, record)
    if not habits and (found := record.disagreement or _within_model(context, record, update)):
        record = _without_what_rests_on(found, record)
        if not record.failed:
            return replace(record, culprits=[], fault=None)
    # Advice on how to find the fault is beside the point once it is found.
    outdone = _DIFFERENCES if habits else {Code.NOT_INVARIANT} if record.culprits else set()
    if not record.fault:
        smallest, model, pilot, test = _smallest(context)
        record += smallest
        is_drift = codes_of(record.findings) & _DRIFTS
        if is_drift and (case := _case(context, record, update, model, pilot, test)):
            if case.is_clear and len(record.culprits) == 1:
                outdone = outdone | {Code.WRONG_UPDATE}
            outdone = outdone | {Code.CASE} if habits else outdone
            record += Record(case_findings(case), case=case)
    findings = habits + without_advice(record.findings, outdone)
    if len(context.updates) > 1 and not record.culprits:
        findings.append(say.no_culprit())
    return replace(record, findings=findings)


def _habits(context: Context, record: Record) -> list[Finding]:
    pilot, seed = context.pilot, context.settings.seed
    named = [(name, context.updates[name]) for name in record.culprits if name in context.updates]
    for name, step in [(None, context.step), *named]:
        if found := habits_of(step, name, context.model, pilot.states.rows, pilot.data.rows, seed):
            return found
    return []


def _within_model(context: Context, record: Record, update: str | None) -> Disagreement | None:
    found, settings = None, context.settings
    if record.geweke and record.geweke.failed:
        chains, pilot = 4 * record.geweke.chains, context.pilot
        found = consistency.simulator_against_its_data(
            context.model, pilot, settings.seed, context.pool, chains
        )
    if found or not codes_of(record.findings) & _DRIFTS:
        return found
    test = _failed_test(record, update)
    replicates = max(_EFFORT * (test or settings).replicates, _FIRST_REPLICATES)
    suspects = suspects_of(test, context.pilot) if test else []
    return _beyond_the_simulator(context) or disagreement(context, replicates, suspects)


def _without_what_rests_on(found: Disagreement, record: Record) -> Record:
    """A model that disagrees with itself can fail no sampler."""
    impossible = record.fault is not None and "impossible state" in str(record.fault)
    doubted = _DIFFERENCES | {Code.BAD_STATE} if impossible else _DIFFERENCES
    findings = [finding for finding in record.findings if finding.code not in doubted]
    differs = len(findings) < len(record.findings)
    return replace(record, findings=findings, disagreement=found, differs_from_simulator=differs)


def _beyond_the_simulator(context: Context) -> Disagreement | None:
    if context.model.is_built_in:
        return None
    try:
        return consistency.beyond_the_simulator(context.trial(context.step), context.pilot)
    except StepError:
        return None


def _failed_test(record: Record, update: str | None) -> Invariance | None:
    tests = [record.updates.get(update or ""), record.invariance, record.jumps]
    return next((test for test in tests if test and test.failed), None)


def suspects_of(test: Invariance, pilot: Pilot) -> list[Element]:
    """The variables, and where it is known the elements, whose statistics moved most."""
    found: list[Element] = []
    for at in np.argsort(-np.abs(test.ledger.z)):
        label = test.labels[at]
        if abs(test.ledger.z[at]) < 3 or len(found) >= _SUSPECTS:
            break
        for quantity in filter(None, (label.quantity, label.partner)):
            if quantity.role != "joint" and pilot.shapes.get(quantity.owner) is not None:
                found.append((quantity.owner, quantity.at))
    return list(dict.fromkeys(found))


def _smallest(context: Context) -> tuple[Record, ResolvedModel, Pilot, Invariance | None]:
    """The smallest size of the model at which the step still fails, or else its own."""
    for trial, pilot in context.smaller():
        with suppress(StepError):
            replicates = min(context.settings.replicates, _MAX_TO_SHRINK[trial.compiled])
            if (found := context.test(trial, replicates)).failed:
                size = trial.model.original
                record = Record([say.smallest_case(size, found)], smallest=size)
                return record, trial.model, pilot, found
    return Record(), context.model, context.pilot, None


def _case(
    context: Context,
    record: Record,
    update: str | None,
    model: ResolvedModel,
    pilot: Pilot,
    test: Invariance | None,
) -> Case | None:
    if is_adapted(context.step) and model is not context.model:  # it is tied to its model
        model, pilot, test = context.model, context.pilot, None
    step = context.updates[update] if update else context.step
    stale = record.collapsed.get(update or "", [])
    try:
        shapes = Trial(dropping(stale, step), model, pilot, context.settings.seed, {}).shapes
    except StepError:
        return None
    names = [name for name, shape in shapes.items() if shape is not None]
    test = test or _failed_test(record, update)
    symmetry = model.symmetry(pilot.data.rows[0])
    search = Search(
        model,
        names,
        pilot.support(model, list(shapes)).variables,
        suspects_of(test, pilot) if test else [],
        symmetry.labels if symmetry else (),
        True,
        stream(context.settings.seed, "case"),
    )
    attempts = [Attempt(update, step, state, data) for state, data in _simplest(pilot)]
    return (search.best(attempts) if search.variables else None) or search.without_density(attempts)


def _simplest(pilot: Pilot) -> list[tuple[dict[str, object], object]]:
    """Of some simulations, those with the fewest numbers, and then the least extreme ones."""
    rows = np.arange(10 * _STARTS)
    numbers = [*numeric_data(pilot.data.take(rows)).values()]
    counts = sum((np.array([np.size(x) for x in values]) for values in numbers), 0 * rows)
    with np.errstate(all="ignore"):
        digits = [
            [np.log10(np.abs(np.asarray(x, float)).max(initial=1)) // 1 for x in v] for v in numbers
        ]
    order = np.lexsort([np.max(digits, 0, initial=0) + 0 * rows, counts])[:_STARTS]
    return [(pilot.states.rows[at], pilot.data.rows[at]) for at in order]
