"""What the report draws of one compared variable."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mcmc_check.checks.agreement.pooled import MAX_LEVELS
from mcmc_check.core import Array

_BINS = 36
_GRID = np.linspace(0.005, 0.995, 100)


@dataclass(frozen=True)
class Closeup:
    name: str
    discrete: bool
    edges: Array  # of the histogram's bins; if discrete, the values themselves
    run: Array  # density, or probability
    reference: Array
    places: Array  # the reference's cumulative probability at each point of the ECDF plot
    gap: Array  # the run's cumulative probability there, less the reference's
    band: Array  # how far chance takes that gap, anywhere along the curve, 1 time in 100


def closeup(
    name: str, run: Array, reference: Array, probabilities: Array | None, variance: float
) -> Closeup:
    """`variance` is the sum of the two sides' reciprocal effective sizes."""
    run, reference = np.sort(run, axis=None), reference.ravel()
    weights = (
        np.full(len(reference), 1 / len(reference)) if probabilities is None else probabilities
    )
    order = reference.argsort()
    reference, weights = reference[order], weights[order]
    cumulative = np.pad(weights.cumsum(), (1, 0)).clip(0, 1)
    quantiles = reference[(np.searchsorted(cumulative, _GRID) - 1).clip(0, len(reference) - 1)]

    def cdfs(points: Array) -> tuple[Array, Array]:
        points = points + 1e-13 * np.abs(points)  # so that rounding does not split a tie
        ours = np.searchsorted(run, points, "right") / len(run)
        return ours, cumulative[np.searchsorted(reference, points, "right")]

    values = np.union1d(run, reference)
    values = values[np.append(np.diff(values) > 1e-13 * np.abs(values[1:]), True)]
    discrete = len(values) <= 2 * MAX_LEVELS
    if discrete:
        edges = values
        heights = [np.diff(cdf, prepend=0) for cdf in cdfs(values)]
    else:
        low, high = np.quantile(run, [0.005, 0.995])
        edges = np.linspace(min(low, quantiles[0]), max(high, quantiles[-1]), _BINS + 1)
        if (values % 1 == 0).all():  # bins that hold equally many integers
            width = np.ceil((edges[-1] - edges[0] + 1) / _BINS)
            edges = np.arange(np.floor(edges[0]) - 0.5, edges[-1] + width + 0.5, width)
        heights = [np.diff(cdf) / np.maximum(np.diff(edges), 1e-300) for cdf in cdfs(edges)]
    ours, places = cdfs(values if discrete else np.unique(quantiles))
    band = chance_band(places, variance)
    return Closeup(name, discrete, edges, heights[0], heights[1], places, ours - places, band)


def chance_band(places: Array, variance: float) -> Array:
    z = -ndtri(0.005 / min(len(places), 25))  # neighbouring points are far from independent
    return np.asarray(z * np.sqrt(places * (1 - places) * variance))
