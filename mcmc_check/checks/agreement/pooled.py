"""Both sides' values on one scale: each value's place in their pooled distribution."""

from dataclasses import dataclass

import numpy as np

from mcmc_check.checks.diagnostics.ranks import by_rank, sort_rows, unsort
from mcmc_check.core import Array
from mcmc_check.draws import Origin

MAX_LEVELS = 12  # up to this many distinct values, each gets a test of its own
_DIGITS_LOST = 6e-6  # CmdStan writes six digits
_NOISE = 1e-13
_UNDERFLOW = 1e-300


@dataclass(frozen=True)
class Layout:
    """How a pooled row splits into the run's draws, then the reference's."""

    run: tuple[int, int]  # chains, draws
    reference: tuple[int, int]
    probabilities: Array | None  # of the reference's points, if it is exact
    origins: tuple[Origin, Origin] = (Origin(), Origin())
    n_series: int = 1

    @property
    def run_size(self) -> int:
        return self.run[0] * self.run[1]

    @property
    def reference_size(self) -> int:
        return self.reference[0] * self.reference[1]

    def sides(self, rows: Array) -> tuple[Array, Array]:
        """Pooled rows as two arrays shaped `(series, chain, draw)`."""
        ours, theirs = rows[:, : self.run_size], rows[:, self.run_size :]
        return ours.reshape(len(rows), *self.run), theirs.reshape(len(rows), *self.reference)

    def null_mean(self, rows: Array) -> Array:
        """The mean if both sides agree: from all draws, or from the exact answer alone."""
        if self.probabilities is None:
            return means(rows)
        return rows[:, self.run_size :] @ self.probabilities


@dataclass(frozen=True)
class Pooled:
    """Arrays are `(series, pooled draw)`."""

    place: Array  # the share of the distribution below each value, counting half of its ties
    level: Array  # which distinct value it is, from 0, in a series with few
    n_levels: Array
    impossible: Array  # for each series: whole-numbered draws outside an exact answer's support


def pool(ours: Array, theirs: Array, layout: Layout) -> Pooled:
    rows = np.concatenate([ours.reshape(len(ours), -1), theirs.reshape(len(theirs), -1)], axis=1)
    order, ordered = sort_rows(rows)
    starts_group = distinct(ordered)
    n_levels = counts(starts_group)
    level = np.zeros(order.shape, np.uint8)
    if (n_levels <= MAX_LEVELS).any():
        level = unsort(starts_group.cumsum(1, dtype=np.uint8) - np.uint8(1), order)
    if layout.probabilities is None:
        place = by_rank(order, starts_group, np.arange(1, 2 * rows.shape[1]) / (2 * rows.shape[1]))
        return Pooled(place.astype(np.float32), level, n_levels, n_levels * 0)
    start, stop = _tie_groups(starts_group)

    def below(weights: Array) -> tuple[Array, Array]:
        sums = np.pad(weights.cumsum(1), ((0, 0), (1, 0)))
        return np.take_along_axis(sums, start, 1), np.take_along_axis(sums, stop, 1)

    column = order % rows.shape[1]
    place = np.add(*below(np.pad(layout.probabilities, (layout.run_size, 0))[column])) / 2
    points_before, points_through = below(column >= layout.run_size)
    impossible = (points_before == points_through).sum(1) * (rows % 1 == 0).all(1)
    return Pooled(unsort(place, order), level, n_levels, impossible)


def counts(flags: Array) -> Array:
    """Along the last axis. Packed into bits, they are counted several times as fast."""
    return np.asarray(np.bitwise_count(np.packbits(flags, axis=-1)).sum(-1, dtype=np.intp))


def means(values: Array) -> Array:
    """Along the last axis, in double precision."""
    if values.dtype == bool:
        return np.asarray(counts(values) / values.shape[-1])
    return np.asarray(values.mean(-1, dtype=float))


def _tie_groups(starts_group: Array) -> tuple[Array, Array]:
    """For sorted rows, where each value's run of ties starts, and where it stops (exclusive)."""
    starts = np.flatnonzero(starts_group)
    sizes = np.diff(starts, append=starts_group.size)
    start = np.repeat(starts % starts_group.shape[1], sizes).reshape(starts_group.shape)
    return start, start + np.repeat(sizes, sizes).reshape(starts_group.shape)


def distinct(ordered: Array) -> Array:
    """Where sorted values change by more than rounding, which ranks would make a difference of.

    Only gaps far below the usual one count as rounding, or ties would chain across a variable
    such as a date, whose spread is tiny beside its size.
    """
    if ordered.shape[1] < 2:
        return np.ones(ordered.shape, bool)
    with np.errstate(over="ignore"):
        gaps, sizes = np.diff(ordered), np.abs(ordered[:, 1:])
        trim, whole = ordered.shape[1] // 100, ordered[:, -1] - ordered[:, 0]
        bulk = ordered[:, -1 - trim] - ordered[:, trim]
    usual = np.where(bulk > _NOISE * sizes[:, trim], bulk, whole) / (counts(gaps != 0) + 1)
    usual[whole <= _NOISE * sizes[:, -1]] = np.inf  # a constant, but for its last digits
    sizes *= _DIGITS_LOST
    distinct = np.ones(ordered.shape, bool)
    distinct[:, 1:] = gaps > np.minimum(sizes, usual[:, None] / 50, out=sizes) + _UNDERFLOW
    return distinct
