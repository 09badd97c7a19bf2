"""Neal's (2000) algorithm 3, with parameters integrated out. With item i taken out,

p(z[i] = k) ∝ items in k · predictive of item i given them,    for an occupied cluster k
p(z[i] = new) ∝ concentration · prior predictive of item i
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, subroutine
from mcmc_check.samplers.components import Components, add, clear, log_predictive, refill, take_out
from mcmc_check.samplers.concentrations import Prior, record, resample_process, sampled, start
from mcmc_check.samplers.dirichlet_process.partition import empty_slot, renumber, set_up
from mcmc_check.samplers.hyperparameters import Process
from mcmc_check.samplers.paths import resume
from mcmc_check.samplers.variates import draw_index


def run(model: Process, states: State, data: Data, rng: Generator, draws: int, thin: int) -> State:
    components, concentration, z = set_up(model, states, data, draws)
    _chains(components, concentration, z, thin, rng)
    return {"z": z} | sampled(concentration=concentration)


@compiled
def _chains(
    components: Components, concentration: Prior, z: Array, thin: int, rng: Generator
) -> None:
    room = room_for_sweeps(z.shape[2])
    for chain in range(len(z)):
        start(concentration, chain)
        for draw in range(z.shape[1]):
            labels = resume(z, chain, draw)
            for _ in range(thin):
                sweep(components, concentration, labels, chain * components.stride, room, rng)
            record(concentration, chain, draw)


@subroutine
def room_for_sweeps(n_items: int) -> tuple[Array, Array]:
    """For the log weights, and the log of each size that a cluster can have."""
    log_sizes = np.empty(n_items + 1)
    for size in range(1, n_items + 1):
        log_sizes[size] = np.log(size)
    return np.empty(n_items + 1), log_sizes


@subroutine
def sweep(
    components: Components,
    concentration: Prior,
    z: Array,
    first: int,
    room: tuple[Array, Array],
    rng: Generator,
) -> None:
    n_slots, sizes = renumber(z), components.sizes
    refill(components, z, n_slots, first)
    log_weights, log_sizes = room
    log_sizes[0] = np.log(concentration.values[0])  # an empty slot stands for a new cluster
    for item in range(len(z)):
        take_out(components, z, item, first)
        new = empty_slot(sizes, n_slots)
        if new == n_slots:
            clear(components, new)
            n_slots += 1
        for slot in range(n_slots):
            log_weights[slot] = -np.inf
            if sizes[slot] or slot == new:
                log_weights[slot] = log_sizes[sizes[slot]]
                log_weights[slot] += log_predictive(components, slot, first + item)
        z[item] = draw_index(log_weights[:n_slots], rng)
        add(components, z[item], first + item)
    resample_process(concentration, renumber(z), len(z), rng)
