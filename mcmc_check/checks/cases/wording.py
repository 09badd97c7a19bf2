"""A case in words, and as lines of Python that run it again."""

import numpy as np

from mcmc_check.adapters.spelling import spelled
from mcmc_check.adapters.steps import Sweep
from mcmc_check.checks.cases.case import Case, Summary
from mcmc_check.core import Code, DataSet, Finding, Step, plural, rough, two_numbers
from mcmc_check.core.literals import literal

_ROUNDING = 1e-13


def case_findings(case: Case) -> list[Finding]:
    return [_finding(case)] if case.is_informative else []


def _finding(case: Case) -> Finding:
    who = f"the update `{case.update}`" if case.update else "the step"
    where = "a simulated data set" if case.simulated else "your data"
    opening = f"For example, on {where}, in {plural(case.draws, 'call')} from one state, {who}"
    if case.expected is None:
        message = (
            f"{opening} drew `{case.element}` with {_figures(case.drawn, False)}. The value that "
            "generated the data, which is one draw from the posterior, is "
            f"{case.simulated_value:.3g}."
        )
        advice = "Give the model a density for these variables to see the true conditional as well."
        return Finding.failure(Code.CASE, message, advice, (case.element,))
    truth = "The true conditional" + ("" if case.alone else ", given the other values drawn,")
    if (value := case.worst_value) is not None:
        ours, theirs = two_numbers(
            *(s.frequencies.get(value, 0) for s in (case.drawn, case.expected))
        )
        event = case.element if case.partner else f"{case.element} = {value:g}"
        message = f"{opening} drew `{event}` with frequency {ours}. {truth} gives {theirs}."
    else:
        robust = case.expected.is_heavy_tailed
        message = (
            f"{opening} drew `{case.element}` with {_figures(case.drawn, robust)}. {truth} has "
            f"{_figures(case.expected, robust)}. {_error(case, robust)}"
        ).strip()
    code = (
        f"the update `{case.update}`" if case.update else f"the code that draws `{case.variable}`"
    )
    advice = f"Work this example through by hand, and compare it with {code}."
    return Finding.failure(Code.CASE, message, advice, (case.element,))


def rerun_lines(case: Case, step: Step, model: object, users_data: DataSet = None) -> str:
    """They need NumPy as `np`, and the step under the name that `reproduce` gives it."""
    if not case.is_informative:
        return ""
    state = literal(case.state) or "dict(result.case.state)"
    lines = [f"state = {state}"]
    if case.simulated or case.data is not users_data:
        lines.append(f"case_data = {literal(case.data) or 'result.case.data'}")
    arguments = f"(state, {'case_data' if len(lines) > 1 else 'data'}, rng)"
    lines += ["rng, draws = np.random.default_rng(0), []", f"for _ in range({case.draws}):"]
    if case.update:
        lines.append(f"    state = updates[{case.update!r}]{arguments}")
    elif isinstance(step, Sweep):
        lines += ["    for update in updates.values():", f"        state = update{arguments}"]
    else:
        lines.append(f"    state = {spelled(step, model)}{arguments}")
    read = [f"state[{case.variable!r}]{list(at) or ''}" for at in (case.index, case.partner or ())]
    if (value := case.worst_value) is not None and case.expected:
        lines.append(f"    draws.append({read[0]} == {read[1] if case.partner else f'{value:g}'})")
        shown, expected = "np.mean(draws)", f"{case.expected.frequencies.get(value, 0):.3g}"
    else:
        lines.append(f"    draws.append(float({read[0]}))")
        shown, expected = "np.mean(draws), np.std(draws)", ""
        if case.expected and case.expected.is_heavy_tailed:
            shown = "np.percentile(draws, [25, 50, 75])"
            expected = ", ".join(f"{q:.3g}" for q in case.expected.quartiles)
        elif case.expected:
            expected = f"{_beside(case.expected.mean, case.expected.sd)} and {case.expected.sd:.3g}"
    lines.append(f"print({shown})" + (f"  # the conditional has {expected}" if expected else ""))
    return "\n".join(lines)


def _figures(summary: Summary, robust: bool) -> str:
    if robust:
        low, median, high = (_beside(q, summary.middle_half) for q in summary.quartiles)
        return f"median {median} and quartiles {low} and {high}"
    if summary.sd <= _ROUNDING * abs(summary.mean):
        return f"the constant value {summary.mean:.4g}"
    return f"mean {_beside(summary.mean, summary.sd)} and sd {summary.sd:.3g}"


def _beside(value: float, spread: float) -> str:
    """With enough digits to show a difference that is small beside the spread."""
    extra = int(np.clip(np.log10(abs(value) / spread), 0, 12)) if value and spread > 0 else 0
    return f"{value:.{3 + extra}g}"


def _error(case: Case, robust: bool) -> str:
    if case.same_place:
        return (
            "Every draw lies at the same quantile of its conditional, as when a generator is given "
            "the same seed on each call, or a mean is returned in place of a draw."
        )
    if robust:
        return ""
    noise, errors = 3 / np.sqrt(case.draws), []
    if abs(case.size) > noise * case.width:
        errors.append(f"too {'high' if case.size > 0 else 'low'} by {rough(abs(case.size))} sd")
    if abs(case.width - 1) > 1.5 * noise:
        errors.append(f"{rough(case.width)} times as wide as they should be")
    subject = "The draws" if case.alone else "Relative to their conditionals, the draws"
    return (
        f"{subject} are {', and '.join(errors)}."
        if errors
        else "The two distributions differ in shape."
    )
