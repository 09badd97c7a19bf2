"""Summaries of a clustering that do not depend on what the clusters are called."""

from itertools import permutations
from typing import cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from reference_models.shared.arrays import Array
from reference_models.shared.distributions import draw_categorical, group_sizes
from reference_models.shared.errors import InputError

MAX_PAIRS = 28
MAX_SWAPPED = 5


def together(labels: Array) -> Array:
    """Whether pairs of items share a cluster: all pairs of a few items, or a spread of many."""
    n_items = labels.shape[-1]
    if n_items * (n_items - 1) // 2 <= MAX_PAIRS:
        first, second = np.triu_indices(n_items, 1)
    else:
        first = np.unique(np.linspace(0, n_items - 2, MAX_PAIRS).astype(int))
        second = np.where(np.arange(len(first)) % 2, (first + n_items // 2) % n_items, first + 1)
    return cast(Array, labels[..., first] == labels[..., second])


def sorted_sizes(labels: Array, n_clusters: int) -> Array:
    """Sizes of clusters 0 to `n_clusters - 1`, the largest first."""
    return np.sort(group_sizes(labels, n_clusters), axis=-1)[..., ::-1]


def _orders(n_groups: int, free: list[int]) -> Array:
    """Every permutation of the groups that moves only those in `free`."""
    rows = np.tile(np.arange(n_groups), (len(moved := list(permutations(free))), 1))
    rows[:, free] = moved
    return rows


def swaps_for(prior: object, free: list[int]) -> Array | None:
    """The orders to average a reference over, if `prior` tells the free groups apart.

    NUTS cannot swap two groups. Under the averaged prior every order is the same mode, so it need
    not, and `draw_order` puts the order back afterwards.
    """
    if not isinstance(prior, np.ndarray) or prior.ndim == 0:
        return None
    if len(set(prior[free])) < 2 or len(free) > MAX_SWAPPED:
        return None
    return _orders(len(prior), free)


def draw_order(log_weights: Array, prior: Array, swaps: Array, rng: Generator) -> Array:
    """For each draw, an order of the groups from its conditional under the true prior."""
    return swaps[draw_categorical(log_weights[:, swaps] @ prior, rng)]


def by_first_use(labels: ArrayLike) -> tuple[Array, Array]:
    """Labels `(..., item)` numbered as they first appear, and each new number's old label.

    Past a state's last cluster, the old labels repeat its first.
    """
    labels = np.asarray(labels).astype(np.int64)
    rows = labels.reshape(-1, labels.shape[-1])
    highest = np.maximum.accumulate(rows, axis=1)
    if rows.min() >= 0 and not rows[:, 0].any() and np.diff(highest.ravel()).max(initial=0) <= 1:
        numbers = np.arange(highest[:, -1].max() + 1)
        return labels, (numbers * (numbers <= highest[:, -1:])).reshape(*labels.shape[:-1], -1)
    names, dense = np.unique(rows, return_inverse=True)
    dense, state = dense.reshape(rows.shape), np.arange(len(rows))[:, None]
    first = np.full((len(rows), len(names)), rows.shape[1])
    np.minimum.at(first, (state, dense), np.arange(rows.shape[1]))
    order = first.argsort(1)
    renamed = order.argsort(1)[state, dense]
    order = order[:, : renamed.max() + 1]
    old = np.where(first[state, order] < rows.shape[1], names[order], rows[:, :1])
    return renamed.reshape(labels.shape), old.reshape(*labels.shape[:-1], -1)


def gathered(values: Array, old_labels: Array) -> Array:
    """Clusters' parameters, whose number varies by state, as one array `(..., cluster, ...)`."""
    states = [values] if old_labels.ndim == 1 else values
    sizes = np.fromiter(map(len, states), np.int64, len(states))[:, None]
    if not ((old_labels >= 0) & (old_labels < sizes)).all():
        raise InputError("A label in z has no parameters: labels must index them, from 0.")
    starts = (sizes.cumsum() - sizes[:, 0]).reshape(*old_labels.shape[:-1], 1)
    return cast(Array, np.concatenate(list(states), dtype=float)[starts + old_labels])


def trimmed(values: Array, n_clusters: Array) -> Array:
    """The inverse of `gathered`: each state's own clusters, as an array of arrays."""
    if np.ndim(n_clusters) == 0:
        return values[: int(n_clusters)]
    ragged = np.empty(len(values), object)
    for count in np.unique(n_clusters):
        alike = np.flatnonzero(n_clusters == count)
        ragged[alike] = np.fromiter(values[alike, :count], object, len(alike))
    return ragged


def restaurant(groups: Array, concentration: Array, size: tuple[int, ...], rng: Generator) -> Array:
    """Labels from the Chinese restaurant process, by first use. Only items of one group mix.

    An item copies the label of any earlier one in its group, or else takes a new one.
    """
    n_states = int(np.prod(size))
    concentration = np.broadcast_to(concentration, size).ravel()
    labels, opened = np.zeros((len(groups), n_states), np.int64), np.ones(n_states, np.int64)
    for item in range(1, len(groups)):
        earlier = np.flatnonzero(groups[:item] == groups[item])
        if size:
            place = np.minimum(rng.random(n_states) * (len(earlier) + concentration), len(earlier))
            followed = np.append(earlier, item)[place.astype(np.int64)]
        else:
            same = np.where(groups[:item] == groups[item], 0, -np.inf)
            followed = draw_categorical(np.append(same, np.log(concentration)), rng)
        labels[item] = opened
        labels[item] = labels[followed, np.arange(n_states)]
        opened += followed == item
    return np.ascontiguousarray(labels.T).reshape(*size, len(groups))
