"""The Gaussian mixture with everything but `z` integrated out. With point i taken out,

p(z[i] = k) ∝ (points in k + concentration / K) · Student t of x[i] given the points in k.
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled
from mcmc_check.samplers.components import gaussian, refill, take_out
from mcmc_check.samplers.corpus import checked_labels
from mcmc_check.samplers.hyperparameters import Mixture
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import draw_index


def run(model: Mixture, states: State, data: Data, rng: Generator, draws: int, thin: int) -> State:
    components, n_points = gaussian.set_up(model.prior, data, model.n_components)
    z = room_for(draws, checked_labels(states["z"], n_points, model.n_components))
    _chains(components, model.concentration / model.n_components, z, thin, rng)
    return {"z": z}


@compiled
def _chains(
    components: gaussian.Components, share: float, z: Array, thin: int, rng: Generator
) -> None:
    log_weights = np.empty(len(components.sizes))
    log_shares = np.empty(z.shape[2] + 1)
    for size in range(len(log_shares)):
        log_shares[size] = np.log(size + share)
    for chain, draw in np.ndindex(z.shape[:2]):
        labels, first = resume(z, chain, draw), chain * components.stride
        for _ in range(thin):
            refill(components, labels, len(log_weights), first)
            for point in range(len(labels)):
                take_out(components, labels, point, first)
                for k in range(len(log_weights)):
                    log_weights[k] = log_shares[components.sizes[k]]
                    log_weights[k] += gaussian.log_predictive(components, k, first + point)
                labels[point] = draw_index(log_weights, rng)
                gaussian.add(components, labels[point], first + point)
