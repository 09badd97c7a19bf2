"""Exact inference on a product of discrete factors, by summing out one variable at a time."""

from dataclasses import dataclass
from functools import reduce
from math import prod

import numpy as np
from numpy.random import Generator
from scipy.special import logsumexp

from reference_models.shared.arrays import Array
from reference_models.shared.distributions import draw_categorical
from reference_models.shared.errors import InputError

MAX_CELLS = 100_000_000


@dataclass(frozen=True)
class Factor:
    names: tuple[str, ...]
    logs: Array  # an axis for each name

    def over(self, names: tuple[str, ...]) -> Array:
        """The logs, ready to broadcast against an array with an axis for each of `names`."""
        own = [self.names.index(name) for name in names if name in self.names]
        absent = tuple(at for at, name in enumerate(names) if name not in self.names)
        return np.expand_dims(self.logs.transpose(own), absent)


class Elimination:
    """Keeps each variable's joint with those that outlast it, and so can also draw them all."""

    def __init__(self, factors: list[Factor]) -> None:
        sizes = {n: size for f in factors for n, size in zip(f.names, f.logs.shape)}
        self._joints: list[Factor] = []  # the variable summed out is the last of each
        for name, others in _cheap_order(factors, sizes):
            names = (*others, name)
            used = [factor.over(names) for factor in factors if name in factor.names]
            self._joints.append(joint := Factor(names, reduce(np.add, used)))
            factors = [factor for factor in factors if name not in factor.names]
            factors.append(Factor(others, np.asarray(logsumexp(joint.logs, axis=-1))))
        self.log_total = float(sum(factor.logs for factor in factors))

    def draw(self, rng: Generator, size: tuple[int, ...]) -> dict[str, Array]:
        state: dict[str, Array] = {}
        for joint in reversed(self._joints):
            rows = joint.logs[tuple(state[name] for name in joint.names[:-1])]
            state[joint.names[-1]] = draw_categorical(
                np.broadcast_to(rows, (*size, rows.shape[-1])), rng
            )
        return state


def _cheap_order(factors: list[Factor], sizes: dict[str, int]) -> list[tuple[str, tuple[str, ...]]]:
    """Each variable with its neighbours when its turn comes: next, whichever links fewest anew."""
    near: dict[str, set[str]] = {name: set() for name in sizes}
    for factor in factors:
        for name in factor.names:
            near[name] |= set(factor.names) - {name}

    def cost(name: str) -> tuple[int, int]:
        others = near[name]
        links = sum(sizes[a] * sizes[b] for a in others for b in others - near[a] - {a})
        return links, sizes[name] * prod(sizes[other] for other in others)

    order, cells, costs = [], 0, {name: cost(name) for name in near}
    while costs:
        name = min(costs, key=costs.__getitem__)
        if (cells := cells + costs.pop(name)[1]) > MAX_CELLS:
            raise InputError(
                f"The network is too dense for exact inference in {MAX_CELLS:,} cells."
            )
        others = near.pop(name)
        for other in others:
            near[other] = (near[other] | others) - {name, other}
        costs |= {n: cost(n) for n in others.union(*(near[other] for other in others))}
        order.append((name, tuple(sorted(others))))
    return order
