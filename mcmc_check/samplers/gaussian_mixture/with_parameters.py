"""The Gaussian mixture with `mu` and `precision` sampled, and `pi` sampled or integrated out.

    p(z[i] = k) ∝ weight[k] · Normal(x[i]; mu[k], precision[k]^-1)

The weight is `pi[k]`, or else the other points in k plus concentration / K. Then the parameters
are drawn from their Normal-Wisharts and Dirichlet, given the labels.
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, subroutine
from mcmc_check.samplers.components import gaussian, refill
from mcmc_check.samplers.corpus import checked_labels
from mcmc_check.samplers.hyperparameters import Mixture
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import draw_index, draw_log_dirichlet, logs_of, probabilities_of


def run(
    model: Mixture, states: State, data: Data, rng: Generator, draws: int, thin: int, keep_pi: bool
) -> State:
    n_components = model.n_components
    components, n_points = gaussian.set_up(model.prior, data, n_components)
    z = room_for(draws, checked_labels(states["z"], n_points, n_components))
    rows = room_for(draws, gaussian.packed(model.prior, states), components.parameters.shape)
    log_pi = logs_of(states["pi"]) if keep_pi else np.zeros((len(z), n_components))
    log_pi = room_for(draws, log_pi, (n_components,))
    prior = np.full(n_components, model.concentration / n_components)
    _chains(components, prior, z, log_pi, rows, keep_pi, thin, rng)
    pi = {"pi": probabilities_of(log_pi)} if keep_pi else {}
    return {"z": z} | pi | gaussian.unpacked(model.prior, rows)


@compiled
def _chains(
    components: gaussian.Components,
    prior: Array,
    z: Array,
    log_pi: Array,
    rows: Array,
    keep_pi: bool,
    thin: int,
    rng: Generator,
) -> None:
    for chain in range(len(z)):
        first = chain * components.stride
        refill(components, z[chain, 0], len(prior), first)
        for k in range(len(prior)):
            gaussian.load(components, k, rows[chain, 0, k])
        for draw in range(z.shape[1]):
            labels, weights = resume(z, chain, draw), resume(log_pi, chain, draw)
            for _ in range(thin):
                _sweep(components, prior, labels, weights, keep_pi, first, rng)
            for k, i, j in np.ndindex(components.parameters.shape):
                rows[chain, draw, k, i, j] = components.parameters[k, i, j]


@subroutine
def _sweep(
    components: gaussian.Components,
    prior: Array,
    z: Array,
    log_pi: Array,
    keep_pi: bool,
    first: int,
    rng: Generator,
) -> None:
    sizes, log_weights = components.sizes, np.empty(len(prior))
    for point in range(len(z)):
        sizes[z[point]] -= 1
        for k in range(len(prior)):
            log_weights[k] = log_pi[k] if keep_pi else np.log(sizes[k] + prior[k])
            log_weights[k] += gaussian.log_density(components, k, first + point)
        z[point] = draw_index(log_weights, rng)
        sizes[z[point]] += 1

    refill(components, z, len(prior), first)
    if keep_pi:
        draw_log_dirichlet(prior, sizes, rng, log_pi)
    for k in range(len(prior)):
        gaussian.draw_parameters(components, k, rng)
