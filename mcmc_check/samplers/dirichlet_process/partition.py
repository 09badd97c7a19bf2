"""What the Dirichlet-process samplers share: their inputs, and keeping labels in order."""

import numpy as np

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import inlined, subroutine
from mcmc_check.samplers.components import Components, family_of
from mcmc_check.samplers.concentrations import Prior, prior_of
from mcmc_check.samplers.corpus import checked_labels
from mcmc_check.samplers.hyperparameters import Process
from mcmc_check.samplers.paths import room_for

SPARE_SLOTS = 3  # beyond one for each item: a new cluster, and a split's two halves


def set_up(
    model: Process, states: State, data: Data, draws: int
) -> tuple[Components, Prior, Array]:
    """The slots, the concentration, and room for labels. Those given must lie below the items."""
    z = np.asarray(states["z"])
    components, n_items = family_of(model.prior).set_up(model.prior, data, z.shape[1] + SPARE_SLOTS)
    concentration = prior_of(model, "concentration", 1, states, draws)
    return components, concentration, room_for(draws, checked_labels(z, n_items, n_items))


@subroutine
def renumber(z: Array) -> int:
    """Number the clusters by first use, and count them."""
    names, n_clusters = np.full(len(z) + SPARE_SLOTS, -1), 0
    for item in range(len(z)):
        if names[z[item]] < 0:
            names[z[item]] = n_clusters
            n_clusters += 1
        z[item] = names[z[item]]
    return n_clusters


@inlined
def empty_slot(sizes: Array, n_slots: int) -> int:
    """The first empty slot, or else the one after the last."""
    slot = 0
    while slot < n_slots and sizes[slot]:
        slot += 1
    return slot
