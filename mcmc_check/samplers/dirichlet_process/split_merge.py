"""Jain and Neal's (2004) split-merge move, followed by a collapsed sweep.

Two items are chosen. If they share a cluster it may split, and otherwise their two may merge.
A split is proposed by Gibbs scans restricted to those two clusters, and is accepted with odds

    concentration · Γ(a) Γ(b) / Γ(a + b) · evidence(A) evidence(B) / evidence(A and B) / q(split).
"""

from math import lgamma

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, in_place, subroutine
from mcmc_check.samplers.components import Components, add, clear, log_predictive, remove
from mcmc_check.samplers.concentrations import Prior, record, sampled, start
from mcmc_check.samplers.dirichlet_process.collapsed import room_for_sweeps, sweep
from mcmc_check.samplers.dirichlet_process.partition import renumber, set_up
from mcmc_check.samplers.hyperparameters import Process
from mcmc_check.samplers.paths import resume

_LAUNCH_SCANS = 3


def run(
    model: Process,
    states: State,
    data: Data,
    rng: Generator,
    draws: int,
    thin: int,
    gibbs: bool = True,
) -> State:
    """With `gibbs` off the move runs alone, so that a test cannot have it hidden by the sweep."""
    components, concentration, z = set_up(model, states, data, draws)
    _chains(components, concentration, z, thin, gibbs, rng)
    return {"z": z} | sampled(concentration=concentration)


@compiled
def _chains(
    components: Components, concentration: Prior, z: Array, thin: int, gibbs: bool, rng: Generator
) -> None:
    room = room_for_sweeps(z.shape[2])
    for chain in range(len(z)):
        start(concentration, chain)
        for draw in range(z.shape[1]):
            labels, first = resume(z, chain, draw), chain * components.stride
            for _ in range(thin):
                if len(labels) > 1:
                    _move(components, concentration.values[0], labels, first, rng)
                if gibbs:
                    sweep(components, concentration, labels, first, room, rng)
            record(concentration, chain, draw)


@subroutine
def _move(
    components: Components, concentration: float, z: Array, first: int, rng: Generator
) -> None:
    one = int(rng.random() * len(z))
    other = (one + 1 + int(rng.random() * (len(z) - 1))) % len(z)
    splitting = z[one] == z[other]
    # The two chosen items come first, and anchor slots 0 and 1. The rest go to either at random.
    items, sides, count = np.empty(len(z), np.int64), np.empty(len(z), np.int64), 2
    items[0], items[1], sides[0], sides[1] = one, other, 0, 1
    for item in range(len(z)):
        if item != one and item != other and (z[item] == z[one] or z[item] == z[other]):
            items[count], sides[count] = item, rng.random() < 0.5
            count += 1
    items, sides = items[:count], sides[:count]
    _log_evidence(components, items, sides, first)

    log_proposal = 0.0
    for scan in range(_LAUNCH_SCANS + 1):
        for at in range(2, count):
            row = first + items[at]
            if not remove(components, sides[at], row):
                sides[at] = 2
                _log_evidence(components, items, sides, first)
            log_odds = np.log(components.sizes[1] / components.sizes[0])
            log_odds += log_predictive(components, 1, row) - log_predictive(components, 0, row)
            sides[at] = rng.random() * (1 + np.exp(-log_odds)) < 1
            if scan == _LAUNCH_SCANS:
                if not splitting:  # a merge needs the chance of proposing the split that is there
                    sides[at] = z[items[at]] == z[other]
                log_proposal -= np.logaddexp(0.0, -log_odds if sides[at] else log_odds)
            add(components, sides[at], row)

    second = components.sizes[1]
    log_split = np.log(concentration) + lgamma(count - second) + lgamma(second) - lgamma(count)
    log_split += _log_evidence(components, items, sides, first)
    log_split -= _log_evidence(components, items, np.zeros(count, np.int64), first)
    if -rng.standard_exponential() < (log_split - log_proposal) * (1 if splitting else -1):
        for at in range(count):
            z[items[at]] = len(z) + sides[at] * splitting
    renumber(z)


@in_place
def _log_evidence(components: Components, items: Array, slots: Array, first: int) -> float:
    """Fill the first three slots afresh, adding up each item's predictive on the way."""
    total = 0.0
    for slot in range(3):
        clear(components, slot)
    for at in range(len(items)):
        total += log_predictive(components, slots[at], first + items[at])
        add(components, slots[at], first + items[at])
    return total
