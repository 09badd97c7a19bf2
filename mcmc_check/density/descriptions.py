"""What a test's result means for one element, in words and as a picture."""

import numpy as np
from numpy.random import Generator

from mcmc_check.agreement.closeups import Closeup, closeup
from mcmc_check.agreement.judge import two_numbers
from mcmc_check.arrays import Array
from mcmc_check.density.moves import Move
from mcmc_check.density.problem import Problem
from mcmc_check.density.residuals import FIT, LEVEL, TOGETHER, VALUE
from mcmc_check.density.rounds import Test

_DRAWS = 400


def redrawn(problem: Problem, move: Move, rng: Generator, times: int) -> tuple[Array, Array, Array]:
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
    path = [values(each) for each, _ in move.run(problem.target, states, here, rng, times)]
    after = np.concatenate(path[times // 3 if times < 20 else -times // 3 :])
    drawn = problem.states[move.variable.name].reshape(len(problem.log_density), -1)
    return drawn[:, move.element].astype(float), after, np.full(len(after), 1 / len(after))


def picture(name: str, before: Array, after: Array, weights: Array) -> Closeup:
    return closeup(name, before, after, weights, 0)


def describe(
    problem: Problem, test: Test, before: Array, after: Array, weights: Array
) -> tuple[tuple[str, ...], str]:
    """The elements concerned, and a sentence. The arrays are `redrawn` for the test's move."""
    move, (kind, detail, partner), more = test.moves[0], test.statistic, test.z > 0
    name, size = problem.name_of((move.variable.name, move.element)), f"z = {abs(test.z):.1f}"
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
    given = "" if move.together or len(problem.features.owners) < 3 else ", given the other values"
    what, figures = _direction(kind, detail, more), ""
    if kind == VALUE:
        shares = two_numbers(np.mean(before == detail), float(weights @ (after == detail)))
        figures = "its frequency is {}, where the density gives {}".format(*shares)
    elif not move.is_gibbs and (kind == LEVEL or abs(before.mean() - mean) > sd):
        what = _direction(LEVEL, 0, more if kind == LEVEL else before.mean() > mean)
        what += f" by about {abs(before.mean() - mean) / sd:.2g} sd" if sd else ""
        figures = "its mean is {}, where the density gives {}".format(
            *two_numbers(before.mean(), mean)
        )
    elif not move.is_gibbs and abs(before.std() - sd) > 0.05 * sd:
        what = f"is too {'wide' if before.std() > sd else 'narrow'}"
        figures = "its sd is {}, where the density gives {}".format(*two_numbers(before.std(), sd))
    return (name,), f"`{name}` {what}{f': {figures}' if figures else ''}{given} ({size})."


def _direction(kind: str, detail: int, more: bool) -> str:
    if kind == VALUE:
        return f"is too {'often' if more else 'seldom'} {detail}"
    if kind == LEVEL:
        return f"is too {'high' if more else 'low'}"
    if kind == FIT:
        return f"keeps too {'close to' if more else 'far from'} its likeliest values"
    return f"is too {'wide' if more else 'narrow'}"
