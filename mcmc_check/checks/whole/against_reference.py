"""Sampling against a reference until the answer is clear, or the budget is spent."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.agreement.align import in_order_of
from mcmc_check.checks.agreement.comparison import Comparison, against_reference
from mcmc_check.checks.agreement.judge import Demands
from mcmc_check.core import ALPHA_SHARES, Code, State, progress
from mcmc_check.core.results import Finding, Verdict, as_doubts, codes_of
from mcmc_check.draws import Draws, Edges, joined
from mcmc_check.draws.exact import Reference
from mcmc_check.models import DENSITY_TERMS
from mcmc_check.reference.instalments import REFERENCE_DRAWS
from mcmc_check.reference.posterior import EXACT, ReferenceSampler
from mcmc_check.running.chains import Chains, states_at, typed_like

Truth = ReferenceSampler | Reference  # which can be asked for more; or the user's, which cannot
UNRESOLVED = 0.05  # see "Large arrays" in docs/methods/comparison.md
_STORED_VALUES = 20_000_000  # beyond this, a longer run is thinned
_STORED_DRAWS = 25_000
MOST_GROWTH = 8
_REFERENCE_VALUES = 250_000_000
_INSTALMENTS = 16
_CONFIRMING_CHAINS = 16
_SIGN = 0.01  # the level at which a difference, once proven, is sought again
_HOPELESS = {Code.STUCK, Code.DIVERGENCES}
_HOPELESS |= {Code.REFERENCE_STUCK, Code.REFERENCE_NON_FINITE, Code.REFERENCE_CAVEAT}


@dataclass(frozen=True)
class Plan:
    alpha: float
    tolerance: float
    auxiliary: list[str]  # statistics of the state, which add tests but need not be resolved
    warmup: int
    budget: int  # sweeps a chain, in one attempt


@dataclass(frozen=True)
class Attempt:
    run: Draws
    thin: int
    reference: Reference
    comparison: Comparison
    instalments: int = 1  # of the reference


def first_draws(truth: ReferenceSampler) -> int:
    size = truth.recorder.size
    is_cheap = truth.method == EXACT and size < 500
    return 5000 if is_cheap else min(REFERENCE_DRAWS, 10**8 // (4 * size) + 100)


def first_attempt(run: Draws, thin: int, truth: Truth, plan: Plan) -> Attempt:
    if isinstance(truth, ReferenceSampler):
        truth = Reference(truth.more(first_draws(truth)))
    return Attempt(run, thin, truth, _compared(run, truth, plan, plan.alpha * ALPHA_SHARES[0]))


def next_attempt(
    chains: Chains, truth: Truth, plan: Plan, last: Attempt, number: int
) -> Attempt | None:
    """A longer run is a fresh one, so that all before it serves as more warm-up."""
    run, thin, reference, instalments = last.run, last.thin, last.reference, last.instalments
    needed, sweeps = last.comparison.needed, run.n_draws * thin
    doubts = codes_of(last.comparison.findings, Verdict.INCONCLUSIVE)
    if last.comparison.verdict != Verdict.INCONCLUSIVE or doubts & _HOPELESS:
        return None
    if number > 1 and needed.run * sweeps > 10 * plan.budget:
        return None  # a longer run has been tried, and no affordable one would do
    if (is_apart := Code.REFERENCE_UNCONVERGED in doubts) and instalments > 1:
        return None  # its chains sit in different modes, and more of them will too
    growth = min(max(needed.run, 2 if Code.MAY_DIFFER in doubts else 1), MOST_GROWTH)
    if (
        longer := min(ceil(sweeps * (max(growth, 1.5) if growth > 1 else 1)), plan.budget)
    ) > sweeps:
        run, thin = run_longer(chains, run, longer)
    room = _REFERENCE_VALUES // (4 * chains.size * reference.draws.n_draws)
    wanted = ceil(min(instalments * needed.reference, 2 if is_apart else _INSTALMENTS, room))
    if isinstance(truth, ReferenceSampler) and wanted > instalments:
        more = [truth.more(reference.draws.n_draws) for _ in range(wanted - instalments)]
        reference, instalments = Reference(joined([reference.draws, *more], 0)), wanted
    elif run is last.run:
        return None
    comparison = _compared(run, reference, plan, plan.alpha * ALPHA_SHARES[number])
    return Attempt(run, thin, reference, comparison, instalments)


def run_longer(chains: Chains, run: Draws, sweeps: int) -> tuple[Draws, int]:
    room = max(run.n_draws, min(_STORED_VALUES // (chains.size * run.n_chains), _STORED_DRAWS))
    thin = ceil(sweeps / room)
    return chains.advance(sweeps // thin, thin, label="Sampling longer"), thin


def with_difference_confirmed(
    attempt: Attempt, start: Callable[..., Chains], names: list[str], plan: Plan, rng: Generator
) -> Attempt:
    """A difference fails the sampler only if fresh chains show it again.

    Started from the reference's own draws, a right sampler stays in agreement with it, however
    slowly it mixes, while a wrong one drifts away again.
    """
    findings = attempt.comparison.findings
    if codes_of(findings, Verdict.FAIL) != {Code.DIFFERS}:
        return attempt
    run, theirs = attempt.run, attempt.reference.draws.stats.get("lp")
    ceiling = np.inf if theirs is None else theirs.mean() + 4 * theirs.std()
    if "lp" in run.stats and run.stats["lp"].mean() > ceiling:
        message = "The sampler found a mode of far higher density than any that the reference did."
        advice = "The reference cannot judge it here, and more draws will not help."
    else:
        chains = start(_CONFIRMING_CHAINS, "confirm", _starts(attempt, names, rng))
        chains.advance(1, thin=max(plan.warmup, 1) * attempt.thin, label=None)
        draws = max(run.n_chains * run.n_draws // _CONFIRMING_CHAINS, 8)
        again = chains.advance(draws, attempt.thin, label="Confirming the difference")
        again = again.select(run.variables)
        if _drifted_away(again, attempt, plan):
            return attempt
        message = (
            "Fresh chains, started from the reference's draws, show no clear difference from it. "
            "The run may not have mixed, or it and the reference may be in different modes."
        )
        advice = "If a longer run does not help, the sampler needs a move between the modes."
    findings = [Finding.doubt(Code.MODES, message, advice), *as_doubts(findings, [Code.DIFFERS])]
    return replace(attempt, comparison=replace(attempt.comparison, findings=findings))


def _starts(attempt: Attempt, names: list[str], rng: Generator) -> list[State]:
    """States from the reference, with the run's own values for whatever it lacks."""
    run, reference = attempt.run, attempt.reference.draws
    shared = [
        name
        for name in names
        if name in reference.variables
        and sorted(reference.variables[name].shape[2:]) == sorted(run.variables[name].shape[2:])
    ]
    starts = states_at(
        run, rng.integers(run.n_chains * run.n_draws, size=_CONFIRMING_CHAINS), names
    )
    if not shared:
        return starts
    size = reference.n_chains * reference.n_draws
    picks = rng.choice(size, _CONFIRMING_CHAINS, p=attempt.reference.probabilities)
    theirs = states_at(in_order_of(run, reference.select(shared)), picks, shared)
    return [
        ours | {name: typed_like(value, ours[name]) for name, value in given.items()}
        for ours, given in zip(starts, theirs)
    ]


def _drifted_away(again: Draws, attempt: Attempt, plan: Plan) -> bool:
    """A mere sign of a difference is enough only if `again` has come back to the first run."""

    def against(other: Reference, alpha: float) -> set[Code]:
        return codes_of(_compared(again, other, plan, alpha).findings)

    if against(attempt.reference, plan.alpha) & {Code.DIFFERS, Code.NON_FINITE}:
        return True
    if against(Reference(attempt.run), _SIGN) & {Code.DIFFERS, Code.MAY_DIFFER, Code.UNCONVERGED}:
        return False
    return bool(against(attempt.reference, _SIGN) & {Code.DIFFERS, Code.MAY_DIFFER})


def _compared(run: Draws, reference: Reference, plan: Plan, alpha: float) -> Comparison:
    absent = [name for name in plan.auxiliary if name not in reference.draws.variables]
    sides = run.variables, reference.draws.variables
    if any(Edges.of(side).touched(side, 2).any() for side in sides):
        absent += DENSITY_TERMS  # whose logs magnify the rounding
    run = run.select(name for name in run.variables if name not in absent)
    demands = Demands(alpha, plan.tolerance, None, UNRESOLVED, plan.auxiliary)
    with progress(["Comparing"], None), np.errstate(over="ignore"):
        return against_reference(run, reference, demands)
