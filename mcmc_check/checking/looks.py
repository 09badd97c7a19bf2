"""Sampling against a reference until the answer is clear, or the budget is spent."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from mcmc_check.agreement.compare import Comparison, compare
from mcmc_check.arguments import LOOKS
from mcmc_check.draws.form import Draws, joined
from mcmc_check.reference.posterior import EXACT, Truth
from mcmc_check.results import Finding, Verdict
from mcmc_check.running.chains import Chains, states_at
from mcmc_check.running.progress import progress

REFERENCE_DRAWS = 2000
UNRESOLVED = 0.05  # see "Large arrays" in docs/verdicts.md
_STORED_VALUES = 20_000_000  # beyond this, a longer run is thinned
_STORED_DRAWS = 25_000
_MOST_GROWTH = 8
_REFERENCE_VALUES = 250_000_000
_INSTALMENTS = 16
_CONFIRMING_CHAINS = 16
_SIGN = 0.01  # the level at which a difference, once proven, is looked for again
_HOPELESS = {"stuck", "reference_stuck", "reference_non_finite", "reference_caveat", "divergences"}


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
    reference: Draws
    comparison: Comparison


def first_look(run: Draws, thin: int, size: int, truth: Truth, plan: Plan) -> Look:
    cheap = truth.method == EXACT and size < 500
    return _look(
        run,
        thin,
        truth.more(5000 if cheap else min(REFERENCE_DRAWS, 10**8 // (4 * size) + 100)),
        plan,
        plan.alpha * LOOKS[0],
    )


def later_looks(look: Look, chains: Chains, truth: Truth, plan: Plan) -> Look:
    """Each look takes fresh draws, so that all before it serve as more warm-up."""
    instalments = 1
    for tries, share in enumerate(LOOKS[1:]):
        comparison, sweeps = look.comparison, look.run.n_draws * look.thin
        codes = {f.code for f in comparison.findings if f.verdict == Verdict.INCONCLUSIVE}
        if comparison.verdict != Verdict.INCONCLUSIVE or codes & _HOPELESS:
            break
        if tries and comparison.needed.run * sweeps > 10 * plan.budget:
            break  # a longer run has been tried, and no affordable one would do
        unsure = "may_differ" in codes
        growth = min(max(comparison.needed.run, 2 if unsure else 1), _MOST_GROWTH)
        longer = min(ceil(sweeps * (max(growth, 1.5) if growth > 1 else 1)), plan.budget)
        wanted = ceil(instalments * comparison.needed.reference)
        if "reference_unconverged" in codes and instalments > 1:
            break  # its chains sit in different modes, and more of them will too
        room = _REFERENCE_VALUES // (4 * chains.size * look.reference.n_draws)
        wanted = min(wanted, 2 if "reference_unconverged" in codes else _INSTALMENTS, room)
        if longer <= sweeps and wanted <= instalments:
            break
        run, thin = look.run, look.thin
        if longer > sweeps:
            run, thin = run_longer(chains, run, longer)
        more = [truth.more(look.reference.n_draws) for _ in range(wanted - instalments)]
        instalments = max(wanted, instalments)
        look = _look(run, thin, joined([look.reference, *more], 0), plan, plan.alpha * share)
    return look


def run_longer(chains: Chains, run: Draws, sweeps: int) -> tuple[Draws, int]:
    room = max(run.n_draws, min(_STORED_VALUES // (chains.size * run.n_chains), _STORED_DRAWS))
    thin = ceil(sweeps / room)
    return chains.advance(sweeps // thin, thin, label="Sampling longer"), thin


def with_modes_ruled_out(
    look: Look, start: Callable[..., Chains], names: list[str], plan: Plan, rng: Any
) -> Look:
    """A difference convicts the sampler only if modes that one side cannot cross do not explain it.

    Started from the reference's own draws, a right sampler stays in agreement with it, while a
    wrong one drifts away again.
    """
    findings = look.comparison.findings
    if {f.code for f in findings if f.verdict == Verdict.FAIL} != {"differs"}:
        return look
    run, reference = look.run, look.reference
    if "lp" in run.stats and (
        run.stats["lp"].mean() > reference.stats["lp"].mean() + 4 * reference.stats["lp"].std()
    ):
        message = "The sampler found a mode of far higher density than any that the reference did."
        advice = "The reference cannot judge it here, and more draws will not help."
    else:
        picks = rng.integers(reference.n_chains * reference.n_draws, size=_CONFIRMING_CHAINS)
        chains = start(_CONFIRMING_CHAINS, "confirm", states_at(reference, picks, names))
        chains.advance(1, thin=max(plan.warmup, 1) * look.thin, label=None)
        draws = max(run.n_chains * run.n_draws // _CONFIRMING_CHAINS, 8)
        again = chains.advance(draws, look.thin, label="Confirming the difference")
        if _drifted_away(again, look, plan):
            return look
        message = (
            "The sampler and the reference settled in different modes: started from the "
            "reference's draws, the sampler shows no sure difference from it."
        )
        advice = "More draws will not help. The sampler needs a move between the modes."
    doubted = [
        replace(f, verdict=Verdict.INCONCLUSIVE, advice="") if f.code == "differs" else f
        for f in findings
    ]
    modes = Finding("modes", Verdict.INCONCLUSIVE, message, advice)
    return replace(look, comparison=replace(look.comparison, findings=[modes, *doubted]))


def _drifted_away(again: Draws, look: Look, plan: Plan) -> bool:
    """A mere sign of a difference is enough only if `again` has come back to the first run."""

    def against(other: Draws, alpha: float) -> set[str]:
        return {f.code for f in _look(again, look.thin, other, plan, alpha).comparison.findings}

    if against(look.reference, plan.alpha) & {"differs", "non_finite"}:
        return True
    if against(look.run, _SIGN) & {"differs", "may_differ", "unconverged"}:
        return False
    return bool(against(look.reference, _SIGN) & {"differs", "may_differ"})


def _look(run: Draws, thin: int, reference: Draws, plan: Plan, alpha: float) -> Look:
    with progress(["Comparing"], None), np.errstate(over="ignore"):
        comparison = compare(
            run,
            reference,
            alpha=alpha,
            tolerance=plan.tolerance,
            unresolved=UNRESOLVED,
            auxiliary=plan.auxiliary,
        )
    return Look(run, thin, reference, comparison)
