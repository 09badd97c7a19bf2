"""Recognising labels that mean nothing but which items share them."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.density.probes import Probe
from mcmc_check.checks.density.target import States, Target, spaced, take
from mcmc_check.checks.density.variables import Variable
from mcmc_check.draws import Symmetry
from mcmc_check.draws.symmetry import in_order_of_use


def with_clusters_recognised(variable: Variable, probe: Probe) -> Variable:
    """They must be declared exchangeable, or else show that the sampler renumbers them.

    That shows as a first item that keeps the first label, or as labels that never leave a gap.
    """
    if not _can_trade_places(probe):
        return variable
    labels = probe.flat.astype(np.int64)
    seen = np.arange(labels.min(), labels.max() + 1)
    used = 1 + np.count_nonzero(np.diff(np.sort(labels), axis=1), axis=1)
    gapless = (used == labels.max(1) - seen[0] + 1).all()
    may_add = variable.levels is None or variable.levels[-1] > seen[-1]
    may_add = may_add and np.isfinite(probe.log_ratio_at(probe.few, 0, seen[-1] + 1)).any()
    renumbered = bool(gapless and (np.ptp(used) or may_add))
    declared = variable.name in probe.target.exchangeable_labels
    if not (declared or renumbered or (labels[:, 0] == seen[0]).all()):
        return variable
    levels = seen if renumbered or variable.levels is None else variable.levels
    return replace(variable, levels=levels, clusters=True, renumbered=renumbered)


def with_labels_shuffled(
    target: Target, states: States, simulated: States, symmetry: Symmetry | None, rng: Generator
) -> States:
    """Exchangeable labels of a fixed number of components, named at random in each draw.

    However the sampler numbered them, they then follow the model's own posterior.
    """
    if not symmetry or symmetry.axes or symmetry.components or len(symmetry.labels) != 1:
        return states
    (name,) = symmetry.labels
    if name not in states or name not in simulated or states[name].dtype.kind != "i":
        return states
    names = np.unique(simulated[name])
    flat = in_order_of_use(states[name].reshape(len(states[name]), -1))
    firsts = np.unique(simulated[name].reshape(len(simulated[name]), -1)[:, 0])
    if len(firsts) < len(names) or flat.min() < 0 or flat.max() >= len(names):
        return states

    def at_random() -> States:
        namings = rng.permuted(np.tile(names, (len(flat), 1)), axis=1)
        return states | {name: np.take_along_axis(namings, flat, 1).reshape(states[name].shape)}

    shuffled, again, rows = at_random(), at_random(), spaced(len(flat), 20)
    first, second = (target(take(each, rows)) for each in (shuffled, again))
    return shuffled if np.isfinite(first).all() and np.allclose(first, second) else states


def _can_trade_places(probe: Probe) -> bool:
    """Whether the density stays the same when two labels are swapped."""
    rows = np.flatnonzero(probe.flat.min(1) < probe.flat.max(1))
    if not len(rows) or probe.flat.min() < 0 or probe.flat.max() > probe.flat.shape[1]:
        return False
    rows = rows[spaced(len(rows), 5)]
    labels = probe.flat[rows]
    low, high = labels.min(1, keepdims=True), labels.max(1, keepdims=True)
    swapped = np.where(labels == low, high, np.where(labels == high, low, labels))
    return bool((np.abs(probe.log_ratio(rows, swapped)) < 1e-7).all())
