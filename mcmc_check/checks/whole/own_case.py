"""For a run that fails on the user's own data: which update is at fault, and one case of it."""

from dataclasses import replace

from mcmc_check.adapters.steps import Sweep, is_adapted
from mcmc_check.checks.cases.case import Case
from mcmc_check.checks.cases.examine import Attempt
from mcmc_check.checks.cases.search import Search
from mcmc_check.checks.cases.wording import case_findings, rerun_lines
from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.support import Element
from mcmc_check.checks.density.target import spaced
from mcmc_check.checks.validation.probes import redrawn_later
from mcmc_check.checks.whole.result import Check
from mcmc_check.core import Code, Finding, Step, Verdict, without_advice
from mcmc_check.core.streams import stream
from mcmc_check.running.chains import Chains, states_at

_STARTS = 4
_PROBES = 20


def with_own_case(result: Check, step: Step, chains: Chains, seed: int) -> Check:
    """Validation's case is kept if it is clear, as its data set is the smaller."""
    theirs = result.validation.case if result.validation else None
    if result.validation and theirs:
        result = replace(result, case=theirs, rerun=result.validation.rerun)
    problem = result.density.problem if result.density else None
    on_data = any(f.code == Code.DIFFERS and f.verdict == Verdict.FAIL for f in result.findings)
    if (theirs and theirs.is_clear) or problem is None or not on_data:
        return result
    if (case := _case(result, problem, step, chains, seed)) is None or (
        theirs and not case.is_clear
    ):
        return result
    findings = [finding for finding in result.findings if finding.code != Code.CASE]
    if case.is_clear:  # its advice is the more exact
        findings = without_advice(findings, [Code.DIFFERS])
    if case.update and case.is_clear and case.update not in result.culprits:
        message = f"On your data, the update `{case.update}` is wrong."
        findings.append(Finding.failure(Code.WRONG_UPDATE, message, "", (case.variable,)))
    given = chains.recorder.model.original, chains.recorder.data
    rerun = "" if is_adapted(step) else rerun_lines(case, step, *given)
    return replace(result, findings=[*findings, *case_findings(case)], case=case, rerun=rerun)


def _case(result: Check, problem: Problem, step: Step, chains: Chains, seed: int) -> Case | None:
    recorder, run = chains.recorder, result.run
    names = [name for name in recorder.shapes if name in run.variables]
    states = states_at(run, spaced(run.n_chains * run.n_draws, _PROBES + 1)[1:], names)
    search = Search(
        problem.target.model,
        names,
        problem.support.variables,
        _suspects(result, problem),
        problem.target.exchangeable_labels,
        False,
        stream(seed, "own case"),
    )
    groups: list[list[tuple[str | None, Step]]] = [[(None, step)]]
    if isinstance(step, Sweep):
        # One that may integrate a variable out need not follow its full conditional.
        known = result.validation.checks.collapsed if result.validation else {}
        data, plain, doubtful = [recorder.data] * len(states), [], []
        for name, update in step.updates.items():
            if not redrawn_later(step, name, states, data, seed, unread=True):
                plain.append((name, update))
            elif name not in known:
                doubtful.append((name, update))
        groups = [[*plain], [*doubtful], *groups]
    case, starts = None, states[:: _PROBES // _STARTS]
    for group in filter(None, groups):
        attempts = [Attempt(n, update, s, recorder.data) for s in starts for n, update in group]
        if (case := search.best(attempts, together=len(group))) and case.is_clear:
            break
    return case


def _suspects(result: Check, problem: Problem) -> list[Element]:
    named = [name for f in result.findings if f.code == Code.DIFFERS for name in f.variables]
    places: dict[str, Element] = {
        problem.name_of((variable.name, at)): (variable.name, at)
        for variable in problem.support.variables
        for at in [None, *variable.free.tolist()]
    }
    return [places[name] for name in named if name in places]
