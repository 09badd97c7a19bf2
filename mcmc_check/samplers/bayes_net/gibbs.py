"""Gibbs sampling on Markov blankets. For a block B of hidden nodes,

P(B | the rest) ∝ the product of P(node | its parents) over B and the children of B.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, in_place, inlined
from mcmc_check.samplers.hyperparameters import Network
from mcmc_check.samplers.variates import draw_from_sums

Blocking = Callable[[Network, list[str]], list[list[str]]]
# Every table's logs end to end, where each starts, each node's family, and its number of states.
_Packed = tuple[Array, Array, Array, Array]


def run(
    model: Network,
    states: State,
    data: Data,
    rng: Generator,
    draws: int,
    thin: int,
    blocking: Blocking,
    children: bool = True,
) -> State:
    names = list(model.tables)
    number = {name: at for at, name in enumerate(names)}
    values = np.column_stack([states[name] for name in names]).astype(np.int64)
    if any(isinstance(state, str | bool) for state in data.values()):
        data = model.prepare(data)
    for name in data:
        values[:, number[name]] = data[name]
    sizes = np.array([table.shape[-1] for table in model.tables.values()])
    if ((values < 0) | (values >= sizes)).any():
        raise ValueError("a node's value is not one of its states")
    blocks = blocking(model, [name for name in names if name not in data])
    families = [[*model.parents[name], name] for name in names]
    depends_on = {n: set(family) if children else {n} for n, family in zip(names, families)}
    blankets = [[n for n in names if not depends_on[n].isdisjoint(block)] for block in blocks]

    def padded(lists: list[list[str]]) -> Array:
        """Node numbers, a row for each list, filled out with -1."""
        width = max(map(len, lists), default=0)
        rows = [[number[name] for name in row] + [-1] * (width - len(row)) for row in lists]
        return np.array(rows, np.int64).reshape(len(lists), width)

    with np.errstate(divide="ignore"):
        logs = np.log(np.concatenate([table.ravel() for table in model.tables.values()]))
    starts = np.cumsum([0, *(table.size for table in model.tables.values())])
    network = logs, starts, padded(families), sizes
    paths = _chains(values, network, padded(blocks), padded(blankets), rng, draws, thin)
    return {name: paths[..., at] for at, name in enumerate(names)}


@compiled
def _chains(
    values: Array,
    network: _Packed,
    blocks: Array,
    blankets: Array,
    rng: Generator,
    draws: int,
    thin: int,
) -> Array:
    sizes = network[3]
    paths = np.empty((len(values), draws, len(sizes)), np.int64)
    n_joint = np.ones(len(blocks), np.int64)
    for at in range(len(blocks)):
        for node in blocks[at]:
            n_joint[at] *= sizes[node] if node >= 0 else 1
    room = np.empty(n_joint.max() if len(blocks) else 0)
    for chain in range(len(values)):
        for draw in range(draws):
            for _ in range(thin):
                for at in range(len(blocks)):
                    weights = room[: n_joint[at]]
                    _update(values[chain], network, blocks[at], blankets[at], weights, rng)
            for node in range(len(sizes)):
                paths[chain, draw, node] = values[chain, node]
    return paths


@in_place
def _update(
    state: Array, network: _Packed, block: Array, blanket: Array, weights: Array, rng: Generator
) -> None:
    logs, starts, families, sizes = network
    top = -np.inf
    for joint in range(len(weights)):
        _assign(state, block, sizes, joint)
        total = 0.0
        for node in blanket:
            if node < 0 or total == -np.inf:
                break
            cell = 0
            for member in families[node]:
                if member >= 0:
                    cell = cell * sizes[member] + state[member]
            total += logs[starts[node] + cell]
        weights[joint], top = total, max(top, total)
    total = 0.0
    for joint in range(len(weights)):
        total += np.exp(weights[joint] - top) if top > -np.inf else 1.0  # an impossible start
        weights[joint] = total
    _assign(state, block, sizes, draw_from_sums(weights, rng))


@inlined
def _assign(state: Array, block: Array, sizes: Array, joint: int) -> None:
    for node in block:
        if node >= 0:
            joint, state[node] = divmod(joint, sizes[node])
