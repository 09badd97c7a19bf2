"""The statistics of each variable alone: location, spread, and shape."""

from dataclasses import dataclass

import numpy as np

from mcmc_check.checks.agreement.mean_test import Measured, Side, mean_test, measure
from mcmc_check.checks.agreement.pooled import MAX_LEVELS, Layout, Pooled
from mcmc_check.core import Array

QUANTILES = np.array([0.005, 0.015, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.985, 0.995])


@dataclass(frozen=True)
class Marginals:
    tests: list[dict[str, Array]]  # columns: series, statistic, detail, and those of `mean_test`
    run: Side  # how each series mixes, in location or spread, whichever is slower
    reference: Side


def marginal_tests(pooled: Pooled, layout: Layout) -> Marginals:
    everyone = np.arange(len(pooled.place))
    location = measure(pooled.place, layout)
    tests = [labelled(location, everyone, "location")]
    run, reference = location.run, location.reference

    if (pooled.n_levels > 2).any():  # for two values, location says it all
        spread = measure((2 * pooled.place - 1) ** 2, layout)
        run, reference = run.slower_of(spread.run), reference.slower_of(spread.reference)
        wanted = pooled.n_levels > 2
        tests.append({k: v[wanted] for k, v in labelled(spread, everyone, "spread").items()})

    def events(happened: Array, series: Array, statistic: str, detail: Array) -> None:
        if not (varies := happened.any(1) & ~happened.all(1)).any():
            return
        if not varies.all():
            happened, series, detail = happened[varies], series[varies], detail[varies]
        measured = measure(happened, layout).no_faster_than(
            run.take(series), reference.take(series)
        )
        tests.append(labelled(measured, series, statistic, detail))

    many = everyone[pooled.n_levels > MAX_LEVELS]
    below = (pooled.place[many] <= _cuts(pooled.place.dtype)).reshape(-1, pooled.place.shape[1])
    events(below, np.tile(many, len(QUANTILES)), "quantile", QUANTILES.repeat(len(many)))
    few = (pooled.n_levels > 2) & (pooled.n_levels <= MAX_LEVELS)
    level, series = np.nonzero(few & (np.arange(MAX_LEVELS)[:, None] < pooled.n_levels))
    events(pooled.level[series] == level[:, None].astype(np.uint8), series, "value", level)
    return Marginals(tests, run, reference)


def _cuts(dtype: np.dtype[np.floating]) -> Array:
    """`QUANTILES` rounded down to that type: the same places lie below, and none is converted."""
    cuts = QUANTILES.astype(dtype)
    return np.where(cuts > QUANTILES, np.nextafter(cuts, 0), cuts)[:, None, None]


def labelled(
    measured: Measured, series: Array, statistic: str, detail: Array | float = np.nan
) -> dict[str, Array]:
    return mean_test(measured) | {
        "series": series,
        "statistic": np.full(len(series), statistic),
        "detail": np.broadcast_to(detail, len(series)).astype(float),
    }
