"""Metropolis-Hastings: propose x' from q(x' | x), and move there with probability

min(1, p(x') q(x | x') / (p(x) q(x' | x))).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, InputError, State, Step
from mcmc_check.draws.arviz_data import ArviZData
from mcmc_check.models import copied
from mcmc_check.models.model import Model
from mcmc_check.running.sample import sample


@dataclass(frozen=True)
class Move:
    """A proposal for Metropolis-Hastings.

    Args:
        propose: `propose(state, rng)`, which returns the variables that it changes.
        log_density: `log_density(to, start)`, which is log q(to | start) for whole states. Leave it
            as None if the proposal is symmetric.

    >>> flip = mc.samplers.Move(lambda state, rng: {"x": -state["x"]})
    """

    propose: Callable[[State, Generator], Mapping[str, object]]
    log_density: Callable[[State, State], float] | None = None


def random_walk(name: str, scale: float | Sequence[float] | Array) -> Move:
    """Make a Gaussian random-walk proposal for one variable.

    Args:
        name, scale: The variable, and the step's sd, which may be one for each entry.

    >>> move = mc.samplers.random_walk("x", 0.5)
    """
    return Move(lambda state, rng: {name: rng.normal(state[name], scale)})


def block(*moves: Move) -> Move:
    """Combine several moves into one, which is accepted or rejected as a whole.

    Args:
        moves: Moves of different variables, each made from the same start.

    >>> both = mc.samplers.block(mc.samplers.random_walk("x", 1), mc.samplers.random_walk("y", 2))
    """

    def propose(state: State, rng: Generator) -> State:
        parts = [move.propose(copied(state), rng) for move in moves]
        changes = {name: value for part in parts for name, value in part.items()}
        if len(changes) < sum(map(len, parts)):
            raise InputError("The moves of a block must each return only their own variables.")
        return changes

    densities = [move.log_density for move in moves if move.log_density]
    return Move(propose, lambda to, start: sum(density(to, start) for density in densities))


def metropolis_step(log_target: Callable[[State, Any], float], move: Move) -> Step:
    """Make a Metropolis-Hastings update, for use in `sample`, `validate` or a scan.

    Args:
        log_target: `log_target(state, data)`, the log density to sample, up to a constant.
        move: The proposal, a `Move`.

    >>> move = mc.samplers.random_walk("x", 2)
    >>> step = mc.samplers.metropolis_step(lambda state, data: -abs(state["x"] - data), move)
    """

    def step(state: State, data: object, rng: Generator) -> State:
        proposed = {**state, **move.propose(copied(state), rng)}
        if (log_ratio := float(log_target(proposed, data))) == -np.inf:
            return state
        log_ratio -= float(log_target(state, data))
        if move.log_density:
            log_ratio += move.log_density(state, proposed) - move.log_density(proposed, state)
        if np.isnan(log_ratio):
            raise InputError(
                f"A density is NaN at {proposed!s:.200}. For zero density, return -inf."
            )
        return proposed if -rng.standard_exponential() < log_ratio else state

    return step


def metropolis_hastings(
    log_target: Callable[[State], float],
    start: Callable[[Generator], State],
    move: Move,
    **keywords: Any,
) -> ArviZData:
    """Run Metropolis-Hastings chains on a target density, with no model or data.

    Args:
        log_target: `log_target(state)`, up to a constant.
        start: `start(rng)`, which gives each chain its first state.
        move: The proposal, a `Move`.
        keywords: Passed on to `sample`.

    >>> start, move = lambda rng: {"x": rng.normal()}, mc.samplers.random_walk("x", 2)
    >>> run = mc.samplers.metropolis_hastings(lambda s: -abs(s["x"]), start, move, workers=1)
    """
    step = metropolis_step(lambda state, _: log_target(state), move)
    return sample(step, Model(lambda rng: (start(rng), {})), {}, **keywords)
