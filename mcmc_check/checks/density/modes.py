"""Modes that no chain visited. The test's moves are local, so they cannot find one.

A high density is not enough: the neck of a funnel has that, and no mass. So the draws are mapped
onto each peak that the search finds. For a one-to-one map T, the mean of min(1, p(Tx)|T'| / p(x))
over the draws that land in a region is a lower bound on that region's mass, beside the run's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.random import Generator

from mcmc_check.checks.density.landscape import Landscape
from mcmc_check.checks.density.moves import Move
from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.support import Element
from mcmc_check.checks.density.target import spaced
from mcmc_check.core import Array, progress

LEAST_MASS = 0.005
_UNVISITED = 0.0005  # the share of the draws that a region may hold
_DEFINING = 5  # axes, which say whether a point is in the peak's region
_MAPPED = (40, 400)  # draws: to screen a peak, and to confirm it
_DOUBTFUL = 0.1
_LABEL_DISTANCE = 1e6


@dataclass(frozen=True)
class Mode:
    mass: float  # beside that of all that the chains visited; a lower bound, and at most 1
    place: list[tuple[Element, float, float]]  # its most distinct elements: there, and in the run


def missed_mode(problem: Problem, rng: Generator) -> Mode | None:
    """The heaviest one that the search finds."""
    land = Landscape(problem)
    if not (size := len(land.owners)):
        return None
    starts = land.dispersed(problem.simulated, 24 if size <= 10 else 16 if size <= 100 else 8, rng)
    home = land.draws[land.home]
    summit = land.climb(home)
    outside = (summit < land.draws.min(0)) | (summit > land.draws.max(0))
    peaks = [(home, summit)] if outside.any() else []  # each with the run's own point to map from
    summit = home if outside.any() else summit
    with progress(["Searching for modes"], len(starts)) as advance:
        for axis, start in land.scanned():
            peaks += [
                (land.climb(home, axis), land.climb(start, axis)),
                (summit, land.climb(start)),
            ]
        for start in starts:
            peaks.append((summit, land.climb(start)))
            advance(0, 1)
    modes, tried = [], [summit]
    for origin, peak in peaks:
        peak = _with_labels_matched(problem, land, peak, origin)
        if all((np.abs(peak - other) > land.width / 2).any() for other in tried):
            tried.append(peak)
            modes.append(_weighed(problem, land, origin, peak, rng))
    return max(filter(None, modes), key=lambda mode: mode.mass, default=None)


def _weighed(
    problem: Problem, land: Landscape, origin: Array, peak: Array, rng: Generator
) -> Mode | None:
    distances = np.abs(land.draws - peak) / land.width
    distances[:, land.listed] = _LABEL_DISTANCE * (distances[:, land.listed] > 0)
    novelty = np.where(
        land.listed, 8 * (distances > 0).mean(0), np.quantile(distances, 0.1, axis=0)
    )
    moved = np.abs(peak - origin) > land.width / 2
    axes = np.argsort(-np.where(moved, novelty, -1), kind="stable")[: min(_DEFINING, moved.sum())]
    if not len(axes):
        return None

    def mass(scales: Array, summed: bool, count: int) -> float:
        # Labels that are summed out take every value, so they cannot mark the region off.
        own = axes[~land.listed[axes]] if summed else axes
        radius = np.quantile(distances[:, own].max(1), _UNVISITED, method="lower")
        rows = spaced(len(land.draws), count // (8 if summed else 1))
        before = land.draws[rows]
        after = peak + scales * (before - origin)
        swapped = np.where(before == origin, peak, np.where(before == peak, origin, before))
        after = np.where(land.listed, peak if summed else swapped, after)
        gaps = np.abs(after - peak)[:, own]
        landed = (
            np.where(land.listed[own], _LABEL_DISTANCE * gaps, gaps / land.width[own]) < radius
        ).all(1)
        if not landed.any():
            return 0
        rows, ends = rows[landed], (before[landed], after[landed])
        heights = [land.heights(points, rows) for points in ends]
        if summed:
            heights = [h + _over_labels(problem, land, p, rows, rng) for h, p in zip(heights, ends)]
        with np.errstate(invalid="ignore"):
            ratios = heights[1] - heights[0] + np.log(np.abs(scales)).sum()
        shares = np.sort(np.exp(ratios[np.isfinite(ratios)].clip(max=0)))
        # Where labels depend on each other, their sum is far off at a few draws.
        doubtful = int(_DOUBTFUL * len(landed)) if summed else 0
        return float(shares[: max(len(shares) - doubtful, 0)].sum() / len(landed))

    # Where labels follow the other variables, as in a mixture, no map of them matches the peak.
    by_summing = (False, True) if land.listed.any() and (~land.listed[axes]).any() else (False,)
    tries = [(scales, summed) for scales in _scales(land, origin, peak) for summed in by_summing]
    screened = [mass(*each, _MAPPED[0]) for each in tries]
    if max(screened) < LEAST_MASS / 2:
        return None
    if (found := mass(*tries[int(np.argmax(screened))], _MAPPED[1])) < LEAST_MASS:
        return None
    there, place = land.states_at(peak[None])[0], []
    for variable, element in (land.owners[axis] for axis in axes[:3]):
        drawn = land.states[variable.name].reshape(len(land.draws), -1)[:, element].astype(float)
        middle = float(np.quantile(drawn, 0.5, method="lower"))
        place.append(((variable.name, element), float(there[variable.name].flat[element]), middle))
    return Mode(found, place)


def _scales(land: Landscape, origin: Array, peak: Array) -> Iterator[Array]:
    """The maps to try: a shift or a mirror image, as it is or stretched to the peak's width."""
    free = np.array([not variable.constraints.sums for variable, _ in land.owners]) & ~land.listed
    smooth, stretch = np.flatnonzero(free & ~land.integer), np.ones(len(peak))
    ratios = np.sqrt(land.curvatures(origin, smooth) / land.curvatures(peak, smooth))
    stretch[smooth] = np.nan_to_num(ratios, nan=1).clip(1e-3, 1e3)
    mirror = np.where(free & (np.abs(peak - origin) > 2 * land.width), -1, 1)
    for scales in (np.ones(len(peak)), stretch):
        yield from (scales, scales * mirror)


def _over_labels(
    problem: Problem, land: Landscape, points: Array, rows: Array, rng: Generator
) -> Array:
    """What summing out the labels adds to a log density, if they are independent given the rest."""
    states = land.states_at(points, rows)[0]
    here, total = problem.target(states), np.zeros(len(rows))
    for variable, element in (land.owners[axis] for axis in np.flatnonzero(land.listed)):
        ratios = Move(variable, element, np.ones(1)).propose(problem.target, states, here, rng)
        total += np.logaddexp.reduce(ratios.log_ratios, axis=0, initial=0)
    return total


def _with_labels_matched(problem: Problem, land: Landscape, peak: Array, origin: Array) -> Array:
    """The same clusters under other names are no other mode."""
    peak = peak.copy()
    for variable in land.variables:
        exchangeable = variable.clusters and variable.name in problem.target.exchangeable_labels
        if exchangeable and (levels := variable.levels) is not None:
            own = np.array([owner is variable for owner, _ in land.owners])
            members = [point[own, None] == levels for point in (peak, origin)]
            names = scipy.optimize.linear_sum_assignment(
                1.0 * members[0].T @ members[1], maximize=True
            )[1]
            peak[own] = members[0] @ levels[names]
    return peak
