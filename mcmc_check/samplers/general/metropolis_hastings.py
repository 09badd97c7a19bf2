"""Metropolis-Hastings: propose x' from q(x' | x), and move there with probability

min(1, p(x') q(x | x') / (p(x) q(x' | x))).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.core import InputError, State, Step
from mcmc_check.models import copied
from mcmc_check.models.model import Model
from mcmc_check.running.sample import sample


@dataclass(frozen=True)
class Move:
    """`propose(state, rng)` returns the variables that it changes.

    `log_density(to, start)` is log q(to | start), of two whole states. None means symmetric.
    """

    propose: Callable[[State, Generator], Mapping[str, Any]]
    log_density: Callable[[State, State], float] | None = None


def random_walk(name: str, scale: Any) -> Move:
    """A normal step in one variable."""
    return Move(lambda state, rng: {name: rng.normal(state[name], scale)})


def block(*moves: Move) -> Move:
    """Moves of different variables, each from the same start, accepted or rejected together."""

    def propose(state: State, rng: Generator) -> State:
        parts = [move.propose(copied(state), rng) for move in moves]
        changes = {name: value for part in parts for name, value in part.items()}
        if len(changes) < sum(map(len, parts)):
            raise InputError("The moves of a block must each return only their own variables.")
        return changes

    densities = [move.log_density for move in moves if move.log_density]
    return Move(propose, lambda to, start: sum(density(to, start) for density in densities))


def metropolis_step(log_target: Callable[[State, Any], float], move: Move) -> Step:
    """An update for `sample`, `validate` or a scan, which keeps `log_target(state, data)`."""

    def step(state: State, data: Any, rng: Generator) -> State:
        proposed = {**state, **move.propose(copied(state), rng)}
        if (log_ratio := float(log_target(proposed, data))) == -np.inf:
            return state
        log_ratio -= float(log_target(state, data))
        if move.log_density:
            log_ratio += move.log_density(state, proposed) - move.log_density(proposed, state)
        if np.isnan(log_ratio):
            raise InputError(f"A density is NaN at {proposed!s:.200}. For no density, give -inf.")
        return proposed if -rng.standard_exponential() < log_ratio else state

    return step


def metropolis_hastings(
    log_target: Callable[[State], float],
    start: Callable[[Generator], State],
    move: Move,
    **keywords: Any,
) -> Any:
    """Run chains on a target alone, each from its own `start(rng)`. `sample` takes the keywords."""
    step = metropolis_step(lambda state, _: log_target(state), move)
    return sample(step, Model(lambda rng: (start(rng), {})), {}, **keywords)
