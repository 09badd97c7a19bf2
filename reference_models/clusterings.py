"""Summaries of a clustering that do not depend on what the clusters are called."""

from itertools import permutations

import numpy as np

from reference_models.arrays import Array

MAX_PAIRS = 28


def together(labels: Array) -> Array:
    """Whether pairs of items share a cluster: all pairs of a few items, or a spread of many."""
    n_items = labels.shape[-1]
    if n_items * (n_items - 1) // 2 <= MAX_PAIRS:
        first, second = np.triu_indices(n_items, 1)
    else:
        first = np.unique(np.linspace(0, n_items - 2, MAX_PAIRS).astype(int))
        second = np.where(np.arange(len(first)) % 2, (first + n_items // 2) % n_items, first + 1)
    return labels[..., first] == labels[..., second]


def sorted_sizes(labels: Array, n_clusters: int) -> Array:
    """Sizes of clusters 0 to `n_clusters - 1`, the largest first."""
    sizes = (labels[..., None, :] == np.arange(n_clusters)[:, None]).sum(-1)
    return np.sort(sizes, axis=-1)[..., ::-1]


def orders(n_groups: int, free: list[int]) -> Array:
    """Every permutation of the groups that moves only those in `free`."""
    rows = np.tile(np.arange(n_groups), (len(moved := list(permutations(free))), 1))
    rows[:, free] = moved
    return rows
