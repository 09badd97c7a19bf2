"""Confirming a difference on fresh chains, each started on the other side of it.

A right sampler that is slow keeps some of its start, which now counts against the suspicion. A
wrong one forgets its start and returns to its error. The chains are independent, so their spread
gives the test's level, whatever time scales there are within them.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri, stdtrit

from mcmc_check.checks.density.moves import Move
from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.residuals import series_of
from mcmc_check.checks.density.rounds import Test
from mcmc_check.checks.density.significance import significance
from mcmc_check.checks.density.target import States, chosen
from mcmc_check.core import Array
from mcmc_check.draws import Draws, Origin

CHAINS = 24
_MOVES = 30


def is_confirmed(
    problem: Problem,
    suspect: Test,
    warmed: States,
    run_from: Callable[[States], Draws],
    alpha: float,
    rng: Generator,
) -> bool:
    """`warmed` has the last state of each fresh chain. `run_from` runs a chain from each state."""
    starts = problem.in_form(warmed)
    for move in suspect.moves:
        starts = _against(problem, suspect, move, starts, rng)
    again = problem.in_form(run_from(starts).flat())
    here = problem.target(again)
    series = sum(_leaning(problem, suspect, move, again, here, rng) for move in suspect.moves)
    series = np.asarray(series) / max(np.abs(series).max(), 1)
    means = series.reshape(CHAINS, -1).mean(1)
    between = means.mean() > -stdtrit(CHAINS - 1, alpha) * means.std(ddof=1) / np.sqrt(CHAINS)
    # Chains can also agree because none has met the rare draw that would balance the residual.
    within = significance(series[None], CHAINS, Origin(), 1).z[0] > -ndtri(alpha)
    return bool(between and (within or _has_excess(suspect, series)))


def _has_excess(suspect: Test, series: Array) -> bool:
    """Whether most chains have met the suspected draws themselves, which is then no accident."""
    met = (series.reshape(CHAINS, -1) > 0.5).any(1)
    return suspect.moves[0].is_gibbs and bool(met.mean() > 0.5)


def _leaning(
    problem: Problem, suspect: Test, move: Move, states: States, here: Array, rng: Generator
) -> Array:
    """The suspect's residual for one move, signed so that the suspected error makes it positive."""
    proposals = move.propose(problem.target, states, here, rng)
    series = series_of(suspect.statistic, move, states, proposals, problem.features)
    return np.asarray(np.sign(suspect.z) * series)


def _against(problem: Problem, suspect: Test, move: Move, states: States, rng: Generator) -> States:
    """Of the states that the move reaches from each, the one that leans furthest the other way."""
    target, here = problem.target, problem.target(states)
    if move.is_gibbs:
        proposals = move.propose(target, states, here, rng)
        reached = [(states, here), *zip(proposals.states, here + proposals.log_ratios)]
    else:
        reached = list(move.run(target, states, here, rng, _MOVES))[_MOVES // 2 :]
    best, least = states, np.full(len(here), np.inf)
    for candidate, log_density in reached:
        leaning = _leaning(problem, suspect, move, candidate, log_density, rng)
        better = np.isfinite(log_density) & (leaning < least)
        best, least = chosen(best, candidate, better), np.where(better, leaning, least)
    return best
