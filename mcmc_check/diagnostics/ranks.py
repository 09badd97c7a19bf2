"""Ranks of many series at once, with ties averaged."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from mcmc_check.arrays import Array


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
        order = rows.argsort(axis=1)
    order += np.arange(len(rows))[:, None] * rows.shape[1]  # flat indices gather faster
    return order, rows.take(order)


def tie_groups(starts_group: Array) -> tuple[Array, Array]:
    """For sorted rows, where each value's run of ties starts, and where it stops (exclusive)."""
    length = starts_group.shape[1]
    starts = np.flatnonzero(starts_group)
    sizes = np.diff(starts, append=starts_group.size)
    start = np.repeat(starts % length, sizes).reshape(starts_group.shape)
    return start, start + np.repeat(sizes, sizes).reshape(starts_group.shape)


def unsort(values: Array, order: Array) -> Array:
    """Put values that follow `order` back where they came from."""
    restored = np.empty(order.size, values.dtype)
    restored[order] = values
    return restored.reshape(order.shape)


def doubled_ranks(series: Array) -> Array:
    """Twice the average rank, counted from 0, over all chains. Doubling keeps it an integer."""
    rows = series.reshape(len(series), -1)
    order, ordered = sort_rows(rows)
    starts_group = np.ones(rows.shape, bool)
    starts_group[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    if starts_group.all():
        return unsort(2 * np.arange(rows.shape[1])[None], order).reshape(series.shape)
    start, stop = tie_groups(starts_group)
    return unsort(start + stop - 1, order).reshape(series.shape)


def normal_scores(series: Array) -> Array:
    """Each value replaced by the normal quantile of its rank (Blom's rule)."""
    return _score_table(series[0].size)[doubled_ranks(series)]


@lru_cache(maxsize=2)
def _score_table(size: int) -> Array:
    return ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4))
