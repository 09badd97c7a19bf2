"""Composing updates into a step. If each keeps the target, so does either scan."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import State, Step
from mcmc_check.errors import InputError
from mcmc_check.running.steps import Sweep


def systematic_scan(updates: Mapping[str, Step]) -> Step:
    """Every update once, in order. `validate` also tests each alone, by its name."""
    return Sweep(updates)


def random_scan(updates: Mapping[str, Step], weights: Mapping[str, float] | None = None) -> Step:
    """As many updates as there are, each chosen evenly or in proportion to `weights`."""
    weights = dict.fromkeys(updates, 1.0) if weights is None else weights
    if weights.keys() != updates.keys() or not all(0 < w < np.inf for w in weights.values()):
        raise InputError(f"weights must give a positive number for each of {list(updates)}.")
    return _RandomScan(updates, [weights[name] for name in updates])


class _RandomScan(Sweep):
    def __init__(self, updates: Mapping[str, Step], weights: list[float]) -> None:
        super().__init__(updates)
        self.edges = np.cumsum(weights)[:-1] / sum(weights)

    def __call__(self, state: State, data: Any, rng: Generator) -> State:
        updates = list(self.updates.values())
        for chosen in np.searchsorted(self.edges, rng.random(len(updates))):
            state = updates[chosen](state, data, rng)
        return state
