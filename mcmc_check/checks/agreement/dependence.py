"""The statistics of pairs of variables.

Every pair's correlation is screened by matrix products, and the pairs that differ most are then
tested in full. Those tests pay for all the pairs screened, so choosing them costs no false alarms.
"""

from typing import NamedTuple

import numpy as np

from mcmc_check.checks.agreement.mean_test import mean_test, measure
from mcmc_check.checks.agreement.pooled import Layout
from mcmc_check.core import Array
from mcmc_check.core.threads import in_threads
from mcmc_check.draws.form import BLOCK_VALUES

_GROUP_VALUES = 25_000_000  # beyond this many scores, pairs are formed within consecutive groups
_MAX_WITH_SPREADS = 60  # up to here, a spread is paired too: that is how a funnel shows
MIN_OCCURRENCES = 25  # a rarer event has no correlation worth the name
_TESTED = 100
_STRIP = 250


class Scores(NamedTuple):
    """Variables as they are paired."""

    values: Array  # standardised pooled ranks, one row for each of `series`
    series: Array
    times: Array  # how slowly each mixes

    @classmethod
    def of(cls, places: Array, series: Array, times: Array, layout: Layout) -> "Scores":
        values = _standardised(places, layout)
        kurtosis = layout.null_mean((values * values) ** 2)
        common = (kurtosis > 0) & (kurtosis * MIN_OCCURRENCES < layout.run_size)
        return cls(values[common], series[common], times[common])


class Pairing:
    """Collects variables as their blocks go by, and tests their pairs a group at a time."""

    def __init__(self, layout: Layout) -> None:
        self.tests: list[dict[str, Array]] = []
        self.screened = 0
        self._layout = layout
        width = layout.run_size + layout.reference_size
        # A group ends with the block that fills it. Memory is used only as it is written to.
        most = min(layout.n_series, (_GROUP_VALUES + 2 * BLOCK_VALUES) // width + 1)
        self._room = Scores(
            np.empty((most, width), np.float32), np.empty(most, int), np.empty(most)
        )
        self._waiting = 0

    def add(self, scores: Scores) -> None:
        start, self._waiting = self._waiting, self._waiting + len(scores.series)
        for room, part in zip(self._room, scores):
            room[start : self._waiting] = part
        if self._room.values[: self._waiting].size >= _GROUP_VALUES:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            scores, series, times = (room[: self._waiting] for room in self._room)
            self._waiting = 0
            tests, screened = _pair_tests(scores, series, times, self._layout)
            self.tests += tests
            self.screened += screened


def _standardised(rows: Array, layout: Layout) -> Array:
    centred = rows - layout.null_mean(rows)[:, None]
    sd = np.sqrt(layout.null_mean(centred**2))[:, None]
    return np.asarray((centred / np.where(sd > 1e-9, sd, np.inf)).astype(np.float32))


def _pair_tests(
    scores: Array, series: Array, times: Array, layout: Layout
) -> tuple[list[dict[str, Array]], int]:
    """Tests of the pairs that differ most, and the number of pairs screened.

    The arguments are as in `Scores`. In a test, `detail` is the other series of the pair.
    """
    n_plain = len(scores)
    if n_plain < 2:
        return [], 0
    if n_plain <= _MAX_WITH_SPREADS:
        scores = np.concatenate([scores, _standardised(scores**2, layout)])
        series, times = np.tile(series, 2), np.tile(times, 2)
    first, second = _most_different(scores, series, times, layout)
    tests = []
    for at in np.array_split(np.arange(len(first)), 1 + len(first) * scores.shape[1] // 10**6):
        if not len(at):
            continue
        x, y = scores[first[at]], scores[second[at]]
        correlation = layout.null_mean(x * y)[:, None].astype(np.float32)
        tests.append(
            mean_test(measure(influence(x, y, correlation), layout))
            | {
                "series": series[first[at]],
                "statistic": np.where(second[at] < n_plain, "correlation", "dependence"),
                "detail": series[second[at]].astype(float),
            }
        )
    return tests, len(scores) * (len(scores) - 1) // 2


def influence(x: Array, y: Array, correlation: Array) -> Array:
    """The influence function of standard scores' correlation: unlike x·y, it is sharp near 1."""
    informative = np.abs(correlation) < 1 - 1e-5  # of identical ranks, only rounding is left
    return np.asarray((x * y - correlation * (x * x + y * y) / 2) * informative)


def _most_different(
    scores: Array, series: Array, times: Array, layout: Layout
) -> tuple[Array, Array]:
    sides = [
        (scores[:, : layout.run_size], None),
        (scores[:, layout.run_size :], layout.probabilities),
    ]
    ours, theirs = in_threads(lambda side: _unit_rows(*side), sides)
    weight = (times**-0.5).astype(np.float32)

    def screen(start: int) -> tuple[Array, ...]:
        rows, columns = slice(start, start + _STRIP), slice(start, None)
        gap = np.abs(_fisher(ours, rows, columns) - _fisher(theirs, rows, columns))
        gap *= np.maximum(weight[rows, None], weight[columns])
        gap[
            np.tri(len(gap), gap.shape[1], dtype=np.bool_) | (series[rows, None] == series[columns])
        ] = -1
        top = np.argpartition(gap, -min(_TESTED, gap.size), axis=None)[-_TESTED:]
        return gap.flat[top], *(start + at for at in np.unravel_index(top, gap.shape))

    found = in_threads(screen, range(0, len(scores), _STRIP))
    gaps, first, second = (np.concatenate(parts) for parts in zip(*found))
    best = np.argsort(-gaps)[: min(_TESTED, np.count_nonzero(gaps >= 0))]
    return first[best], second[best]


def _unit_rows(rows: Array, weights: Array | None) -> Array:
    """Rows whose dot products are correlations."""
    if weights is None:
        centred = rows - rows.mean(1, keepdims=True)
    else:
        centred = ((rows - (rows @ weights)[:, None]) * np.sqrt(weights)).astype(np.float32)
    centred /= np.maximum(np.sqrt(np.vecdot(centred, centred)), 1e-3)[:, None]
    return np.asarray(centred)


def _fisher(unit: Array, rows: slice, columns: slice) -> Array:
    return np.asarray(np.arctanh(np.clip(unit[rows] @ unit[columns].T, -0.9999, 0.9999)))
