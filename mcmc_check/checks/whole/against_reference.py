"""Sampling against a reference until the answer is clear, or the budget is spent."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.agreement.align import in_order_of
from mcmc_check.checks.agreement.comparison import Comparison, compare
from mcmc_check.core import ALPHA_SHARES, Code, Finding, State, Verdict, progress
from mcmc_check.draws import Draws, Edges, joined
from mcmc_check.draws.exact import Reference
from mcmc_check.models import LOG_DENSITY, LOG_LIKELIHOOD, LOG_PRIOR
from mcmc_check.reference.posterior import EXACT, ReferenceSampler
from mcmc_check.running.chains import Chains, states_at, typed_like

REFERENCE_DRAWS = 2000
UNRESOLVED = 0.05  # see "Large arrays" in docs/verdicts.md
_STORED_VALUES = 20_000_000  # beyond this, a longer run is thinned
_STORED_DRAWS = 25_000
MOST_GROWTH = 8
_REFERENCE_VALUES = 250_000_000
_INSTALMENTS = 16
_CONFIRMING_CHAINS = 16
_SIGN = 0.01  # the level at which a difference, once proven, is looked for again
_HOPELESS = {
    Code.STUCK,
    Code.REFERENCE_STUCK,
    Code.REFERENCE_NON_FINITE,
    Code.REFERENCE_CAVEAT,
    Code.DIVERGENCES,
}


@dataclass(frozen=True)
class Plan:
    alpha: float
    tolerance: float
    auxiliary: list[str]  # statistics of the state, which add tests but need not be resolved
    warmup: int
    budget: int  # sweeps a chain, in one look


@dataclass(frozen=True)
class Look:
    run: Draws
    thin: int
    reference: Reference
    comparison: Comparison


def first_look(
    run: Draws, thin: int, size: int, truth: ReferenceSampler | Reference, plan: Plan
) -> Look:
    """A `Truth` can be asked for more draws. A `Reference` is the user's own, and cannot."""
    if isinstance(truth, ReferenceSampler):
        cheap = truth.method == EXACT and size < 500
        draws = 5000 if cheap else min(REFERENCE_DRAWS, 10**8 // (4 * size) + 100)
        truth = Reference(truth.more(draws))
    return _look(run, thin, truth, plan, plan.alpha * ALPHA_SHARES[0])


def later_looks(
    look: Look, chains: Chains, truth: ReferenceSampler | Reference, plan: Plan
) -> Look:
    """Each look takes fresh draws, so that all before it serve as more warm-up."""
    instalments = 1
    for tries, share in enumerate(ALPHA_SHARES[1:]):
        comparison, sweeps = look.comparison, look.run.n_draws * look.thin
        codes = {f.code for f in comparison.findings if f.verdict == Verdict.INCONCLUSIVE}
        if comparison.verdict != Verdict.INCONCLUSIVE or codes & _HOPELESS:
            break
        if tries and comparison.needed.run * sweeps > 10 * plan.budget:
            break  # a longer run has been tried, and no affordable one would do
        unsure = Code.MAY_DIFFER in codes
        growth = min(max(comparison.needed.run, 2 if unsure else 1), MOST_GROWTH)
        longer = min(ceil(sweeps * (max(growth, 1.5) if growth > 1 else 1)), plan.budget)
        reference = look.reference
        wanted = (
            ceil(instalments * comparison.needed.reference)
            if isinstance(truth, ReferenceSampler)
            else 1
        )
        if Code.REFERENCE_UNCONVERGED in codes and instalments > 1:
            break  # its chains sit in different modes, and more of them will too
        room = _REFERENCE_VALUES // (4 * chains.size * reference.draws.n_draws)
        wanted = min(wanted, 2 if Code.REFERENCE_UNCONVERGED in codes else _INSTALMENTS, room)
        if longer <= sweeps and wanted <= instalments:
            break
        run, thin = look.run, look.thin
        if longer > sweeps:
            run, thin = run_longer(chains, run, longer)
        if isinstance(truth, ReferenceSampler) and wanted > instalments:
            more = [truth.more(reference.draws.n_draws) for _ in range(wanted - instalments)]
            reference, instalments = Reference(joined([reference.draws, *more], 0)), wanted
        look = _look(run, thin, reference, plan, plan.alpha * share)
    return look


def run_longer(chains: Chains, run: Draws, sweeps: int) -> tuple[Draws, int]:
    room = max(run.n_draws, min(_STORED_VALUES // (chains.size * run.n_chains), _STORED_DRAWS))
    thin = ceil(sweeps / room)
    return chains.advance(sweeps // thin, thin, label="Sampling longer"), thin


def with_difference_confirmed(
    look: Look, start: Callable[..., Chains], names: list[str], plan: Plan, rng: Generator
) -> Look:
    """A difference fails the sampler only if fresh chains show it again.

    Started from the reference's own draws, a right sampler stays in agreement with it, however
    slowly it mixes, while a wrong one drifts away again.
    """
    findings = look.comparison.findings
    if {f.code for f in findings if f.verdict == Verdict.FAIL} != {Code.DIFFERS}:
        return look
    run, theirs = look.run, look.reference.draws.stats.get("lp")
    if (
        "lp" in run.stats
        and theirs is not None
        and run.stats["lp"].mean() > theirs.mean() + 4 * theirs.std()
    ):
        message = "The sampler found a mode of far higher density than any that the reference did."
        advice = "The reference cannot judge it here, and more draws will not help."
    else:
        chains = start(_CONFIRMING_CHAINS, "confirm", _starts(look, names, rng))
        chains.advance(1, thin=max(plan.warmup, 1) * look.thin, label=None)
        draws = max(run.n_chains * run.n_draws // _CONFIRMING_CHAINS, 8)
        again = chains.advance(draws, look.thin, label="Confirming the difference")
        again = again.select(run.variables)
        if _drifted_away(again, look, plan):
            return look
        message = (
            "The run has not mixed, or it and the reference settled in different modes: started "
            "from the reference's draws, fresh chains show no sure difference from it."
        )
        advice = "If a longer run does not help, the sampler needs a move between the modes."
    doubted = [
        replace(f, verdict=Verdict.INCONCLUSIVE, advice="") if f.code == Code.DIFFERS else f
        for f in findings
    ]
    modes = Finding.doubt(Code.MODES, message, advice)
    return replace(look, comparison=replace(look.comparison, findings=[modes, *doubted]))


def _starts(look: Look, names: list[str], rng: Generator) -> list[State]:
    """States from the reference, with the run's own values for whatever it lacks."""
    run, reference = look.run, look.reference.draws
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
    picks = rng.choice(size, _CONFIRMING_CHAINS, p=look.reference.probabilities)
    theirs = states_at(in_order_of(run, reference.select(shared)), picks, shared)
    return [
        ours | {name: typed_like(value, ours[name]) for name, value in given.items()}
        for ours, given in zip(starts, theirs)
    ]


def _drifted_away(again: Draws, look: Look, plan: Plan) -> bool:
    """A mere sign of a difference is enough only if `again` has come back to the first run."""

    def against(other: Reference, alpha: float) -> set[str]:
        return {f.code for f in _look(again, look.thin, other, plan, alpha).comparison.findings}

    if against(look.reference, plan.alpha) & {Code.DIFFERS, Code.NON_FINITE}:
        return True
    if against(Reference(look.run), _SIGN) & {Code.DIFFERS, Code.MAY_DIFFER, Code.UNCONVERGED}:
        return False
    return bool(against(look.reference, _SIGN) & {Code.DIFFERS, Code.MAY_DIFFER})


def _look(run: Draws, thin: int, reference: Reference, plan: Plan, alpha: float) -> Look:
    absent = [name for name in plan.auxiliary if name not in reference.draws.variables]
    if any(
        Edges.of(side.variables).touched(side.variables, 2).any() for side in (run, reference.draws)
    ):
        absent += [LOG_PRIOR, LOG_LIKELIHOOD, LOG_DENSITY]  # whose logs magnify the rounding
    with progress(["Comparing"], None), np.errstate(over="ignore"):
        comparison = compare(
            run.select(name for name in run.variables if name not in absent),
            reference,
            alpha=alpha,
            tolerance=plan.tolerance,
            unresolved=UNRESOLVED,
            auxiliary=plan.auxiliary,
        )
    return Look(run, thin, reference, comparison)
