"""Adaptive rejection sampling (Gilks and Wild, 1992), in Gilks's form that needs no derivative.

A concave log density lies above each of its chords, and below the chord's extension on either
side. The extensions make the envelope and the chords a squeeze; each evaluation tightens both.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import exprel, softmax

from mcmc_check.core import Array, InputError, arguments
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.samplers.general.proposals import Chain, gathered, streams

_MOST_POINTS = 200
_MOST_TRIES = 2000
_APART = 1e-4  # of the gaps beside it; a tinier chord's slope is noise


def adaptive_rejection(
    log_target: Callable[[float], float],
    points: ArrayLike,
    bounds: tuple[float | None, float | None] = (None, None),
    *,
    chains: int = 4,
    draws: int = 1000,
    seed: int | None = None,
) -> ArviZData:
    """Draw one variable, `x`, by adaptive rejection sampling. The target must be log-concave.

    Args:
        log_target: `log_target(x)`, of one number, up to a constant.
        points: Three or more initial points. They must lie on both sides of the mode, unless the
            support is bounded.
        bounds: The ends of the support, with None for no end.
        chains, draws, seed: As in `direct`.

    >>> run = mc.samplers.adaptive_rejection(lambda x: -x * x / 2, [-1, 0, 1], draws=10)
    """
    draws, start = arguments.count("draws", draws), np.unique(np.asarray(points, float))
    low, high = (no if end is None else end for end, no in zip(bounds, (-np.inf, np.inf)))
    if len(start) < 3 or not low < start[0] <= start[-1] < high:
        raise InputError(f"points must be at least three different numbers inside {low, high}.")
    found: list[Chain] = [
        ({"x": _chain(_Hull(log_target, start, (low, high)), draws, rng)}, {})
        for rng in streams(seed, chains)
    ]
    return to_arviz(gathered(found))


def _chain(hull: "_Hull", draws: int, rng: Generator) -> Array:
    return np.array([_accepted(hull, rng) for _ in range(draws)])


def _accepted(hull: "_Hull", rng: Generator) -> float:
    for _ in range(_MOST_TRIES):
        x, envelope = hull.draw(rng)
        level = envelope - rng.standard_exponential()
        if level < hull.squeeze(x) or level < hull.evaluate(x):
            return x
    raise InputError("The envelope does not close in on the target. Give points nearer its mode.")


class _Hull:
    def __init__(
        self, log_target: Callable[[float], float], points: Array, bounds: tuple[float, float]
    ) -> None:
        self._log_target, self._bounds = log_target, bounds
        self._fit(points, np.array([self._height(x) for x in points]))

    def draw(self, rng: Generator) -> tuple[float, float]:
        """A draw from the envelope, and the envelope's log there."""
        piece = np.searchsorted(self._sums, rng.random() * self._sums[-1], "right")
        peak, height, fall, direction, width = self._pieces[piece]
        u = rng.random()
        distance = -np.log1p(u * np.expm1(-fall * width)) / fall if fall else u * width
        return peak + direction * distance, height - fall * distance

    def squeeze(self, x: float) -> float:
        return float(np.interp(x, self._x, self._y, -np.inf, -np.inf))

    def evaluate(self, x: float) -> float:
        y, nearest = self._height(x), int(np.abs(self._x - x).argmin())
        neighbours = self._x[max(nearest - 1, 0) : nearest + 2]
        if abs(self._x[nearest] - x) > _APART * np.diff(neighbours).max():
            self._add(x, y)
        else:  # a steep envelope piles its draws against a point, and must still come down
            for middle in (neighbours[1:] + neighbours[:-1]) / 2:
                self._add(middle, self._height(middle))
        return y

    def _add(self, x: float, y: float) -> None:
        if x not in self._x:
            at = np.searchsorted(self._x, x)
            xs, ys = np.insert(self._x, at, x), np.insert(self._y, at, y)
            (self._fit if len(xs) <= _MOST_POINTS else _require_concave)(xs, ys)

    def _height(self, x: float) -> float:
        if not np.isfinite(y := float(self._log_target(x))):
            raise InputError(f"log_target is {y} at {x:.6g}. Give `bounds` where it is finite.")
        return y

    def _fit(self, x: Array, y: Array) -> None:
        _require_concave(x, y)
        slopes, (low, high) = np.diff(y) / np.diff(x), self._bounds
        if (low == -np.inf and slopes[0] <= 0) or (high == np.inf and slopes[-1] >= 0):
            raise InputError(
                "The envelope has no finite area: give points on both sides of the mode."
            )
        lines = [(low, x[0], 0), (x[0], x[1], 1)]  # from, to, and the chord that is extended there
        for at in range(1, len(x) - 2):
            turn = slopes[at - 1] - slopes[at + 1]
            share = np.clip((slopes[at] - slopes[at + 1]) / turn, 0, 1) if turn > 0 else 0.5
            crossing = x[at] + share * (x[at + 1] - x[at])
            lines += [(x[at], crossing, at - 1), (crossing, x[at + 1], at + 1)]
        lines += [(x[-2], x[-1], len(x) - 3), (x[-1], high, len(x) - 2)]
        start, stop, chord = map(np.array, zip(*lines))
        slope, width = slopes[chord], np.maximum(stop - start, 0)
        peak = np.where(slope > 0, stop, start)  # each piece is drawn from its high end
        height, fall = y[chord] + slope * (peak - x[chord]), np.abs(slope)
        with np.errstate(divide="ignore", invalid="ignore"):
            area = np.where(np.isinf(width), 1 / fall, width * exprel(-fall * width))
            self._sums = softmax(height + np.log(area)).cumsum()
        self._pieces = np.column_stack([peak, height, fall, np.where(slope > 0, -1, 1), width])
        self._x, self._y = x, y


def _require_concave(x: Array, y: Array) -> None:
    sag = y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2]) - y[1:-1]
    if (excess := sag - 1e-9 * (1 + np.abs(y[1:-1]))).max() > 0:
        at = excess.argmax()
        raise InputError(
            f"The target is not log-concave: at {x[at + 1]:.6g} its log lies {sag[at]:.3g} below "
            f"the chord from {x[at]:.6g} to {x[at + 2]:.6g}. Use rejection or Metropolis-Hastings."
        )
