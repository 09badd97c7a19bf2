"""Composing updates into a step. If each keeps the target, so does either scan."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.steps import Sweep
from mcmc_check.core import InputError, State, Step


def systematic_scan(updates: Mapping[str, Step]) -> Step:
    """Make a step that applies every update once, in order. `validate` also tests each alone.

    Args:
        updates: Functions `update(state, data, rng)`, by name.

    >>> step = mc.samplers.systematic_scan({"x": lambda state, data, rng: {"x": rng.normal()}})
    """
    return Sweep(_checked(updates))


def random_scan(updates: Mapping[str, Step], weights: Mapping[str, float] | None = None) -> Step:
    """Make a step that applies randomly chosen updates, as many times as there are updates.

    Args:
        updates: As in `systematic_scan`.
        weights: How often to choose each, by name. They are equal by default.

    >>> step = mc.samplers.random_scan({"x": lambda state, data, rng: {"x": rng.normal()}})
    """
    even = dict.fromkeys(_checked(updates), 1.0)
    weights = even if weights is None else weights
    named = isinstance(weights, Mapping) and weights.keys() == updates.keys()
    if not (named and all(0 < weight < np.inf for weight in weights.values())):
        raise InputError(
            f"weights must be a dict with a positive number for each of {list(updates)}."
        )
    return _RandomScan(updates, [weights[name] for name in updates])


def _checked(updates: Mapping[str, Step]) -> Mapping[str, Step]:
    if not (isinstance(updates, Mapping) and updates and all(map(callable, updates.values()))):
        raise InputError("updates must be a dict of functions update(state, data, rng), by name.")
    return updates


class _RandomScan(Sweep):
    in_order = False

    def __init__(self, updates: Mapping[str, Step], weights: list[float]) -> None:
        super().__init__(updates)
        self.edges = np.cumsum(weights)[:-1] / sum(weights)

    def __call__(self, state: State, data: object, rng: Generator) -> State:
        updates = list(self.updates.values())
        for chosen in np.searchsorted(self.edges, rng.random(len(updates))):
            state = updates[chosen](state, data, rng)
        return state
