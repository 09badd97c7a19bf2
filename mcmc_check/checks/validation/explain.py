"""After a failure: is it the sampler's, does a habit explain it, and what is one case of it?

The failure is already settled, so none of this spends any `alpha`.
"""

from dataclasses import replace
from math import prod

import numpy as np

from mcmc_check.checks.cases.case import Case
from mcmc_check.checks.cases.examine import Attempt
from mcmc_check.checks.cases.search import Search
from mcmc_check.checks.cases.wording import case_finding
from mcmc_check.checks.density.support import Element
from mcmc_check.checks.validation import findings as say
from mcmc_check.checks.validation.consistency import (
    Disagreement,
    beyond_the_simulator,
    simulator_against_density,
    simulator_against_its_data,
)
from mcmc_check.checks.validation.context import Context
from mcmc_check.checks.validation.habits import habits_of
from mcmc_check.checks.validation.invariance import Invariance
from mcmc_check.checks.validation.record import Record
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.checks.validation.updates import dropping
from mcmc_check.core import Code, Finding, StepError, Verdict
from mcmc_check.core.streams import stream
from mcmc_check.models import numeric_data

# The failures that show only a difference between the step and some part of the model.
DIFFERENCES = {
    Code.NOT_INVARIANT,
    Code.WRONG_UPDATE,
    Code.WRONG_CONDITIONAL,
    Code.GEWEKE,
    Code.WRONG_VISITS,
}

_FIRST_REPLICATES = 2000  # of the test of the model, before there is any failure
_LARGEST_STATE = 500  # numbers, for that test to be worth its cost
_EFFORT = 10  # its moves show less than a sweep does, so it gets this many times the replicates
_MAX_TO_SHRINK = {False: 2000, True: 20_000}  # replicates a size, by whether the step is compiled
_STARTS = 16
_SUSPECTS = 6


def first_disagreement(context: Context) -> Disagreement | None:
    size = sum(prod(shape or ()) for shape in context.pilot.shapes.values())
    replicates = min(_FIRST_REPLICATES, context.settings.replicates)
    return disagreement(context, replicates, []) if size <= _LARGEST_STATE else None


def disagreement(context: Context, replicates: int, suspects: list[Element]) -> Disagreement | None:
    """The built-in stories are held to this by the project's own tests."""
    if context.model.is_built_in:
        return None
    seed, replicates = context.settings.seed, context.affordable(replicates)
    return simulator_against_density(
        context.model, context.pilot, seed, context.pool, replicates, suspects
    )


def explain(context: Context, record: Record) -> None:
    if len(context.updates) == 1:
        record.blame(*context.updates)
    update = (
        record.culprits[0] if record.culprits and record.culprits[0] in context.updates else None
    )
    habits = _habits(context, record) if not record.fault else []
    if not habits and _is_the_models_fault(context, record, update):
        return
    if habits or record.culprits:  # advice on how to find the fault is then beside the point
        general = DIFFERENCES if habits else {Code.NOT_INVARIANT}
        record.findings = [
            replace(f, advice="") if f.code in general else f for f in record.findings
        ]
    record.findings[:0] = habits
    if not record.fault:
        trial, pilot, test = _smallest(context, record) or (None, context.pilot, None)
        if any(f.code in DIFFERENCES - {Code.WRONG_CONDITIONAL} for f in record.findings):
            record.case = _case(context, record, update, trial, pilot, test)
        if record.case:
            found = case_finding(record.case)
            if record.case.is_clear and len(record.culprits) == 1:  # its advice is the more exact
                record.findings = [
                    replace(f, advice="") if f.code == Code.WRONG_UPDATE else f
                    for f in record.findings
                ]
            record.findings.append(replace(found, advice="") if habits else found)
    if len(context.updates) > 1 and not record.culprits:
        record.findings.append(say.no_culprit())


def _habits(context: Context, record: Record) -> list[Finding]:
    pilot, seed = context.pilot, context.settings.seed
    named = [(name, context.updates[name]) for name in record.culprits if name in context.updates]
    for name, step in [(None, context.step), *named]:
        if found := habits_of(step, name, context.model, pilot.states.rows, pilot.data.rows, seed):
            return found
    return []


def _is_the_models_fault(context: Context, record: Record, update: str | None) -> bool:
    """If so, the failures that rest on the model are withdrawn."""
    codes = {finding.code for finding in record.findings}
    if not record.disagreement and record.geweke and record.geweke.failed:
        record.disagreement = simulator_against_its_data(
            context.model,
            context.pilot,
            context.settings.seed,
            context.pool,
            4 * record.geweke.chains,
        )
    test = _failed_test(record, update)
    if not record.disagreement and codes & (DIFFERENCES - {Code.WRONG_CONDITIONAL}):
        record.disagreement = _beyond_the_simulator(context)
    if not record.disagreement and codes & (DIFFERENCES - {Code.WRONG_CONDITIONAL}):
        replicates = _EFFORT * (test.replicates if test else context.settings.replicates)
        suspects = suspects_of(test, context.pilot) if test else []
        record.disagreement = disagreement(context, max(replicates, _FIRST_REPLICATES), suspects)
    if not record.disagreement:
        return False
    impossible = record.fault is not None and "impossible state" in str(record.fault)
    doubted = DIFFERENCES | ({Code.BAD_STATE} if impossible else set())
    record.differs_from_simulator = bool(codes & doubted)
    record.findings = [finding for finding in record.findings if finding.code not in doubted]
    if any(finding.verdict == Verdict.FAIL for finding in record.findings):
        return False
    record.culprits, record.fault = [], None
    return True


def _beyond_the_simulator(context: Context) -> Disagreement | None:
    if context.model.is_built_in:
        return None
    try:
        return beyond_the_simulator(context.trial(context.step), context.pilot)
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


def _smallest(context: Context, record: Record) -> tuple[Trial, Pilot, Invariance] | None:
    """The smallest size of a built-in story at which the step still fails."""
    for trial, pilot in context.smaller():
        try:
            found = context.test(
                trial, min(context.settings.replicates, _MAX_TO_SHRINK[trial.compiled])
            )
        except StepError:
            continue
        if found.failed:
            record.smallest = trial.model.original
            record.findings.append(say.smallest_case(trial.model.original, found))
            return trial, pilot, found
    return None


def _case(
    context: Context,
    record: Record,
    update: str | None,
    smallest: Trial | None,
    pilot: Pilot,
    test: Invariance | None,
) -> Case | None:
    step = context.updates[update] if update else context.step
    model = smallest.model if smallest else context.model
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
