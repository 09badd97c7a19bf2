"""Drawing each node from its table, parents first: alone, by rejection, and with weights."""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, InputError, State
from mcmc_check.samplers.hyperparameters import Network

_MOST_VALUES = 500_000_000  # drawn by rejection before it gives up
_BATCH_VALUES = 2_000_000


def forward(model: Network, data: Data, rng: Generator, size: int) -> State:
    if data:
        raise InputError(
            "Forward sampling draws the prior, and takes no evidence. Use rejection, "
            "likelihood-weighting, gibbs or blocked."
        )
    return _walk(model, {}, rng, size)[0]


def rejection(model: Network, data: Data, rng: Generator, size: int) -> State:
    """Keep the forward draws that match the evidence: a share P(evidence) of them."""
    kept, n_kept, tried = [], 0, 0
    while n_kept < size:
        if tried * len(model.tables) > _MOST_VALUES:
            raise InputError(
                f"Only {n_kept:,} of {tried:,} forward draws matched the evidence. It is too rare "
                "for rejection: use likelihood-weighting, gibbs or blocked."
            )
        batch = min(max(size, tried), _BATCH_VALUES // len(model.tables))
        state, matches = _walk(model, {}, rng, batch)[0], np.ones(batch, bool)
        for name, value in data.items():
            matches &= state[name] == value
        kept.append({name: values[matches] for name, values in state.items()})
        n_kept, tried = n_kept + int(matches.sum()), tried + batch
    return {name: np.concatenate([part[name] for part in kept])[:size] for name in kept[0]}


def likelihood_weighting(model: Network, data: Data, rng: Generator, size: int) -> State:
    """Hold the evidence fixed, and weigh by its probability given each draw of its parents."""
    state, log_weight = _walk(model, data, rng, size)
    return state | {"log_weight": log_weight}


def _walk(model: Network, held: Data, rng: Generator, size: int) -> tuple[State, Array]:
    state: State = {}
    log_weight = np.zeros(size)
    for name, table in model.tables.items():
        row = tuple(state[parent] for parent in model.parents[name])
        if name in held:
            state[name] = np.full(size, held[name])
            with np.errstate(divide="ignore"):
                log_weight += np.log(table)[*row, state[name]]
        else:
            sums = table.cumsum(-1)
            edges = (sums / sums[..., -1:])[..., :-1]
            state[name] = (rng.random((size, 1)) >= edges[row]).sum(1)
    return state, log_weight
