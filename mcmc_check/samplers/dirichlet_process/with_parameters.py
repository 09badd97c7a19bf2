"""Neal's (2000) algorithm 2, which keeps each cluster's parameters. With item i taken out,

    p(z[i] = k) ∝ items in k · density of item i under k's parameters,    for an occupied k
    p(z[i] = new) ∝ concentration · prior predictive of item i

A new cluster's parameters are drawn given item i, and all are drawn again after the sweep.
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, InputError, State
from mcmc_check.core.jit import compiled, subroutine
from mcmc_check.samplers import components as slots
from mcmc_check.samplers.components import Components, family_of, log_density, log_predictive
from mcmc_check.samplers.concentrations import Prior, record, resample_process, sampled, start
from mcmc_check.samplers.dirichlet_process.partition import empty_slot, renumber, set_up
from mcmc_check.samplers.hyperparameters import Process
from mcmc_check.samplers.paths import by_draw, resume
from mcmc_check.samplers.variates import draw_index


def run(model: Process, states: State, data: Data, rng: Generator, draws: int, thin: int) -> State:
    family = family_of(model.prior)
    components, concentration, z = set_up(model, states, data, draws)
    given = np.array([len(clusters) for clusters in states[family.NAMES[0]]])
    rows = family.packed(model.prior, {n: np.concatenate(list(states[n])) for n in family.NAMES})
    if (z[:, 0].max(1) >= given).any() or rows.shape[1:] != components.parameters.shape[1:]:
        raise InputError("The state's parameters do not match its labels, or the data.")
    drawn = _chains(components, concentration, z, rows, given.cumsum() - given, thin, rng)
    parameters = family.unpacked(model.prior, drawn.reshape(-1, *rows.shape[1:]))
    ragged = {name: by_draw(values, z.max(-1) + 1) for name, values in parameters.items()}
    return {"z": z} | ragged | sampled(concentration=concentration)


@compiled
def _chains(
    components: Components,
    concentration: Prior,
    z: Array,
    rows: Array,
    starts: Array,
    thin: int,
    rng: Generator,
) -> Array:
    """Each draw's clusters' parameters, flat and end to end."""
    drawn, filled = np.empty(components.parameters.size), 0
    parameters, width = components.parameters.ravel(), components.parameters[0].size
    for chain in range(len(z)):
        start(concentration, chain)
        first, n_clusters = chain * components.stride, z[chain, 0].max() + 1
        slots.refill(components, z[chain, 0], n_clusters, first)
        for slot in range(n_clusters):
            slots.load(components, slot, rows[starts[chain] + slot])
        for draw in range(z.shape[1]):
            labels = resume(z, chain, draw)
            for _ in range(thin):
                n_clusters = _sweep(components, concentration, labels, n_clusters, first, rng)
            record(concentration, chain, draw)
            if filled + n_clusters * width > len(drawn):
                drawn = np.concatenate((drawn, drawn))
            for at in range(n_clusters * width):
                drawn[filled + at] = parameters[at]
            filled += n_clusters * width
    return drawn[:filled]


@subroutine
def _sweep(
    components: Components, concentration: Prior, z: Array, n_slots: int, first: int, rng: Generator
) -> int:
    sizes, log_weights = components.sizes, np.empty(len(z) + 1)
    for item in range(len(z)):
        sizes[z[item]] -= 1
        row, new = first + item, empty_slot(sizes, n_slots)
        n_slots += new == n_slots
        slots.clear(components, new)
        for slot in range(n_slots):
            log_weights[slot] = -np.inf
            if sizes[slot]:
                log_weights[slot] = np.log(sizes[slot]) + log_density(components, slot, row)
        log_weights[new] = np.log(concentration.values[0]) + log_predictive(components, new, row)
        z[item] = draw_index(log_weights[:n_slots], rng)
        if z[item] == new:
            slots.add(components, new, row)
            slots.draw_parameters(components, new, rng)
        else:
            sizes[z[item]] += 1

    n_clusters = renumber(z)
    slots.refill(components, z, n_clusters, first)
    for slot in range(n_clusters):
        slots.draw_parameters(components, slot, rng)
    resample_process(concentration, n_clusters, len(z), rng)
    return n_clusters
