"""Ranks of many series at once, with ties averaged."""

from functools import lru_cache
from math import prod

import numpy as np
from scipy.special import ndtri

from mcmc_check.core import Array
from mcmc_check.core.jit import compiled


def sort_rows(rows: Array) -> tuple[Array, Array]:
    """Each row's order, as flat indices, and the sorted rows.

    NumPy sorts values over twice as fast as it finds their order. So each value's last bits are
    replaced by its position, and the rare rows in which those bits mattered are mended after.
    """
    rows = np.ascontiguousarray(rows, float)
    bits, positions = rows.view(np.int64), np.arange(rows.shape[1])
    last_bits = 2 ** rows.shape[1].bit_length() - 1
    order = (bits >> 63) & (2**63 - 1)
    order ^= bits  # as integers, negative floats now run the right way too
    order &= ~last_bits
    order |= positions
    order.sort(axis=1)
    order &= last_bits
    order += np.arange(len(rows))[:, None] * rows.shape[1]  # flat indices gather faster
    ordered = rows.take(order)
    for row in np.flatnonzero(~(ordered[:, 1:] >= ordered[:, :-1]).all(1)):
        mended = ordered[row].argsort(kind="stable")  # which is quick on what is nearly sorted
        order[row], ordered[row] = order[row, mended], ordered[row, mended]
    return order, ordered


def unsort(values: Array, order: Array) -> Array:
    """Put values that follow `order` back where they came from."""
    restored = np.empty(order.size, values.dtype)
    restored[order] = values
    return restored.reshape(order.shape)


def doubled_ranks(series: Array) -> Array:
    """Twice the average rank, counted from 0, over all chains. Doubling keeps it an integer."""
    order, ordered = sort_rows(series.reshape(len(series), prod(series.shape[1:])))
    return ranks_of_groups(order, _starts_group(ordered)).reshape(series.shape)


def normal_scores(series: Array) -> Array:
    """Each value replaced by the normal quantile of its rank (Blom's rule)."""
    return _scored(*sort_rows(series.reshape(len(series), -1))).reshape(series.shape)


def bulk_and_folded_scores(series: Array) -> tuple[Array, Array, Array]:
    """Normal scores of the values and of their distances from the median, and the sorted rows."""
    order, ordered = sort_rows(series.reshape(len(series), -1))
    by_distance, distances = np.empty_like(order), np.empty_like(ordered)
    _fold(order, ordered, by_distance, distances)
    bulk, folded = _scored(order, ordered), _scored(by_distance, distances)
    return bulk.reshape(series.shape), folded.reshape(series.shape), ordered


def by_rank(order: Array, starts_group: Array, table: Array) -> Array:
    """`table` at each value's doubled rank, given where each run of ties starts."""
    found = np.empty(order.size)
    _look_up(order, starts_group, table, found)
    return found.reshape(order.shape)


def ranks_of_groups(order: Array, starts_group: Array) -> Array:
    """Doubled ranks, in the values' own places."""
    return by_rank(order, starts_group, np.arange(2.0 * order.shape[1])).astype(np.intp)


def _scored(order: Array, ordered: Array) -> Array:
    return by_rank(order, _starts_group(ordered), _score_table(order.shape[1]))


def _starts_group(ordered: Array) -> Array:
    starts = np.ones(ordered.shape, bool)
    np.not_equal(ordered[:, 1:], ordered[:, :-1], out=starts[:, 1:])
    return starts


@compiled
def _look_up(order: Array, starts_group: Array, table: Array, found: Array) -> None:
    n_rows, length = order.shape
    for row in range(n_rows):
        start = 0
        for last in range(length):
            if last + 1 == length or starts_group[row, last + 1]:
                found[order[row, last]] = score = table[start + last]
                while start < last:
                    found[order[row, start]] = score
                    start += 1
                start += 1


@compiled
def _fold(order: Array, ordered: Array, by_distance: Array, distances: Array) -> None:
    """Fill in what `sort_rows` would give for distances from the median, by merging two halves."""
    n_rows, length = order.shape
    for row in range(n_rows):
        low, high = length // 2 - 1, length // 2
        median = (ordered[row, high] + ordered[row, (length - 1) // 2]) / 2
        for at in range(length):
            if low < 0 or high == length:
                is_low = low >= 0
            else:
                is_low = median - ordered[row, low] <= ordered[row, high] - median
            nearest = low if is_low else high
            by_distance[row, at] = order[row, nearest]
            distances[row, at] = abs(ordered[row, nearest] - median)
            low, high = low - is_low, high + 1 - is_low


@lru_cache(maxsize=2)
def _score_table(size: int) -> Array:
    return np.asarray(ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4)))
