"""What a test's result means for one element, in words and figures."""

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.density.moves import Move
from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.quadrature import Element, conditionals
from mcmc_check.checks.density.residuals import FIT, GAPS, LEVEL, SPREAD, TOGETHER, VALUE
from mcmc_check.checks.density.rounds import Test
from mcmc_check.core import Array, rough, standard_errors, two_numbers

_DRAWS, _KEPT = 500, 15  # chains of the move, and the last steps of each
_STEPS = {True: 45, False: 6}  # by whether the element is far off
_POINTS, _NEGLIGIBLE = 45, 1e-9
_AS_SPREAD = {(SPREAD, True), (FIT, False)}  # whether each statistic rises with the sd


def redrawn(
    problem: Problem, move: Move, rng: Generator, far_off: bool
) -> tuple[Array, Array, Array]:
    """An element's draws, and the values and weights that the move turns them into."""
    sample = problem.sample(_DRAWS * (10 if move.is_gibbs else 1))
    states, here = sample.states, sample.log_density

    def values(batch: dict[str, Array]) -> Array:
        return batch[move.variable.name].reshape(len(here), -1)[:, move.element].astype(float)

    if move.is_gibbs:
        proposals = move.propose(problem.target, states, here, rng)
        after = np.concatenate([values(each) for each in (states, *proposals.states)])
        staying = 1 - proposals.probabilities.sum(0)
        return values(states), after, np.append(staying, proposals.probabilities) / len(here)
    before = problem.values_of(move.variable.name, move.element)
    if far_off and not (move.together or move.stretches or move.variable.constraints.sums):
        # Steps would take too long to get from such draws to the conditional.
        element, width = Element(move.variable, move.element), float(move.lengths.mean())
        exact = conditionals(problem.target, element, states, width, _POINTS)
        kept = exact.probabilities > _NEGLIGIBLE
        return before, exact.values[kept], exact.probabilities[kept] / len(here)
    times = _STEPS[far_off]
    path = [values(each) for each, _ in move.run(problem.target, states, here, rng, times)]
    after = np.concatenate(path[-min(times // 2, _KEPT) :])
    return before, after, np.full(len(after), 1 / len(after))


def describe(
    problem: Problem, test: Test, before: Array, after: Array, weights: Array
) -> tuple[tuple[str, ...], str]:
    """The elements concerned, and a sentence. The arrays are `redrawn` for the test's move."""
    move, (kind, detail, partner), more = test.moves[0], test.statistic, test.z > 0
    name, size = problem.name_of((move.variable.name, move.element)), standard_errors(test.z)
    if len(test.moves) > 1:
        name = move.variable.name
        what = _direction(kind, detail, more)
        return (name,), f"Taken over all of its elements, `{name}` {what} ({size})."
    if kind == TOGETHER:
        other = problem.name_of((move.variable.name, detail))
        often = "often" if more else "seldom"
        return (name, other), f"`{name}` and `{other}` are too {often} in one cluster ({size})."
    if partner >= 0:
        other = problem.name_of(problem.features.owners[partner])
        message = (
            f"`{name}` and `{other}` do not depend on each other as the density says ({size})."
        )
        return (name, other), message
    mean = float(weights @ after)
    sd = float(np.sqrt(weights @ (after - mean) ** 2))
    mean = mean if abs(mean) > 1e-4 * sd else 0.0  # less would be the quadrature's own error
    least_shift = 0.1 * sd if kind == LEVEL else max(sd, before.std() / 2)
    what = _direction(kind, detail, more)
    figures: tuple[str, float, float] | None = None
    shift, widening = before.mean() - mean, before.std() - sd
    if kind == VALUE:
        figures = "frequency", np.mean(before == detail), weights @ (after == detail)
    elif not move.is_gibbs and sd > 0 and abs(shift) > least_shift:
        what = f"{_direction(LEVEL, 0, shift > 0)} by about {rough(abs(shift) / sd)} sd"
        figures = "mean", before.mean(), mean
    elif (
        not move.is_gibbs
        and abs(widening) > 0.05 * sd
        and (kind, more == (widening > 0)) in _AS_SPREAD
    ):
        what, figures = _direction(SPREAD, 0, widening > 0), ("sd", before.std(), sd)
    alone = move.together or sum(len(each.free) for each in problem.support.variables) == 1
    if figures:
        ours, theirs = two_numbers(*figures[1:])
        source = "the density gives" if alone else "redrawing it from its true conditional gives"
        what += f": its {figures[0]} is {ours}, where {source} {theirs}"
    return (name,), f"{'' if alone else 'Given the other values, '}`{name}` {what} ({size})."


def _direction(kind: str, detail: int, more: bool) -> str:
    if kind == VALUE:
        return f"takes the value {detail} too {'often' if more else 'seldom'}"
    if kind == LEVEL:
        return f"is too {'high' if more else 'low'}"
    if kind == GAPS:
        return "misses values that the density allows" if more else "has too many outlying draws"
    if kind == FIT:
        return f"keeps too {'close to' if more else 'far from'} its most probable values"
    return f"is too {'wide' if more else 'narrow'}"
