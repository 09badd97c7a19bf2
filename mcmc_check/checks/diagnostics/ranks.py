"""Ranks of many series at once, with ties averaged."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from mcmc_check.core import Array
from mcmc_check.core.jit import compiled


def sort_rows(rows: Array) -> tuple[Array, Array]:
    """Each row's order, as flat indices, and the sorted rows. Labels take a radix sort."""
    head = rows[:, :16]
    small = ((head >= 0) & (head < 256) & (head % 1 == 0)).all(1)
    with np.errstate(invalid="ignore"):
        octets = rows[small].astype(np.uint8)
    exact = (octets == rows[small]).all(1)
    small[small] = exact
    if small.any():
        order = np.empty(rows.shape, np.intp)
        order[small] = octets[exact].argsort(axis=1, kind="stable")
        order[~small] = rows[~small].argsort(axis=1)
    else:
        order = np.ascontiguousarray(rows.argsort(axis=1))
    order += np.arange(len(rows))[:, None] * rows.shape[1]  # flat indices gather faster
    return order, rows.take(order)


def unsort(values: Array, order: Array) -> Array:
    """Put values that follow `order` back where they came from."""
    restored = np.empty(order.size, values.dtype)
    restored[order] = values
    return restored.reshape(order.shape)


def doubled_ranks(series: Array) -> Array:
    """Twice the average rank, counted from 0, over all chains. Doubling keeps it an integer."""
    return _ranks(*sort_rows(series.reshape(len(series), -1))).reshape(series.shape)


def normal_scores(series: Array) -> Array:
    """Each value replaced by the normal quantile of its rank (Blom's rule)."""
    return _score_table(series[0].size).take(doubled_ranks(series))


def bulk_and_folded_scores(series: Array) -> tuple[Array, Array, Array]:
    """Normal scores of the values and of their distances from the median, and the sorted rows."""
    order, ordered = sort_rows(series.reshape(len(series), -1))
    bulk, folded = (
        _score_table(series[0].size).take(_ranks(*each)).reshape(series.shape)
        for each in [(order, ordered), _folded(order, ordered)]
    )
    return bulk, folded, ordered


def _ranks(order: Array, ordered: Array) -> Array:
    starts_group = np.ones(order.shape, bool)
    np.not_equal(ordered[:, 1:], ordered[:, :-1], out=starts_group[:, 1:])
    return ranks_of_groups(order, starts_group)


@compiled
def ranks_of_groups(order: Array, starts_group: Array) -> Array:
    """Doubled ranks, in the values' own places, given where each run of ties starts."""
    ranks, length = np.empty(order.size, np.intp), order.shape[1]
    for row in range(len(order)):
        start = 0
        for stop in range(1, length + 1):
            if stop == length or starts_group[row, stop]:
                for at in range(start, stop):
                    ranks[order[row, at]] = start + stop - 1
                start = stop
    return ranks.reshape(order.shape)


def _folded(order: Array, ordered: Array) -> tuple[Array, Array]:
    """What `sort_rows` would give for the distances from the median."""
    length = ordered.shape[1]
    distances = np.abs(ordered - (ordered[:, [length // 2]] + ordered[:, [(length - 1) // 2]]) / 2)
    merged = distances.argsort(axis=1, kind="stable")  # of two sorted runs, that is one merge
    merged += np.arange(len(order))[:, None] * length
    return order.take(merged), distances.take(merged)


@lru_cache(maxsize=2)
def _score_table(size: int) -> Array:
    return np.asarray(ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4)))
