"""`compare`'s tests, with stored summaries in place of the reference's draws."""

from dataclasses import replace

import numpy as np

from mcmc_check.checks.agreement.battery import Battery, blank_facts, note_mixing, weigh, wild_draws
from mcmc_check.checks.agreement.closeups import Closeup, chance_band
from mcmc_check.checks.agreement.marginals import labelled
from mcmc_check.checks.agreement.mean_test import Measured, Side, side
from mcmc_check.checks.agreement.pooled import Layout
from mcmc_check.checks.baselines.bins import Bins, by_draw, spreads
from mcmc_check.checks.baselines.pairs import pair_tests
from mcmc_check.checks.baselines.summaries import Summaries
from mcmc_check.checks.diagnostics.ranks import doubled_ranks
from mcmc_check.checks.diagnostics.summary import moments
from mcmc_check.core import Array
from mcmc_check.draws import Scalars


def gather(scalars: Scalars, kept: Summaries, layout: Layout, alpha: float) -> Battery:
    facts = blank_facts(len(scalars))
    facts["dof"] = np.zeros(len(scalars))
    facts["reference_mean"], facts["reference_sd"] = kept.column("mean"), kept.column("sd")
    landmarks, tests = kept.column("landmarks"), []
    index = np.zeros((len(scalars), *scalars.shape), np.uint8)
    for rows in scalars.blocks():
        series = scalars.take(rows)
        facts["broken"][rows] = ~np.isfinite(series).all((1, 2))
        rows, series = rows[~facts["broken"][rows]], series[~facts["broken"][rows]]
        if not len(rows):
            continue
        facts["mean"][rows], facts["sd"][rows] = moments(series)
        facts["wild"][rows] = wild_draws(
            series, landmarks[rows], facts["reference_sd"][rows], layout
        )
        bins = kept.bins.take(rows)
        index[rows] = bins.index(series)
        facts["levels"][rows] = np.count_nonzero(bins.counted(index[rows]) + bins.shares, axis=1)
        if (varies := facts["levels"][rows] > 1).any():
            rows, ranks = rows[varies], doubled_ranks(series[varies]).astype(np.float32)
            own = side(ranks / layout.run_size, layout.origins[0], layout.n_series)
            found, run, baseline = _marginal_tests(rows, index[rows], own, kept, layout)
            note_mixing(facts, rows, run, baseline)
            facts["dof"][rows] = run.dof
            tests += found
    paired, n_pairs = pair_tests(index, ~facts["broken"], kept, layout)
    return weigh(scalars, facts, tests + paired, n_pairs, layout, alpha)


def _marginal_tests(
    rows: Array, index: Array, own: Side, kept: Summaries, layout: Layout
) -> tuple[list[dict[str, Array]], Side, Side]:
    """`own` is how the run's own ranks mix, which bins that it has left behind cannot show."""
    bins = kept.bins.take(rows)
    ours, theirs = bins.counted(index), bins.shares
    weight = layout.run_size / (layout.run_size + layout.reference_size)
    pooled = weight * ours + (1 - weight) * theirs

    def measure(by_bin: Array, at: Array, size: str) -> Measured:
        """`by_bin` is a statistic of each of the series `at`, as a function of the bin."""
        seen = np.where(pooled[at] > 0, by_bin, np.nan)
        low, high = np.nanmin(seen, 1, keepdims=True), np.nanmax(seen, 1, keepdims=True)
        by_bin = (by_bin - low) / np.where(high - low > 1e-12, high - low, np.inf)
        mean = np.vecdot(pooled[at], by_bin)
        run = side(by_draw(by_bin, index[at]), layout.origins[0], layout.n_series)
        baseline = kept.side(rows[at], np.vecdot(theirs[at], by_bin), size)
        # A constant has no mixing of its own to show. If nothing has changed, it is the run's.
        time, dof = np.where(baseline.dof > 0, [baseline.time, baseline.dof], [run.time, run.dof])
        variance = np.vecdot(pooled[at], (by_bin - mean[:, None]) ** 2)
        return Measured(run, replace(baseline, time=time, dof=dof), mean, variance)

    everyone = np.arange(len(rows))
    location = measure(bins.places, everyone, "location")
    location = replace(location, run=replace(location.run.no_faster_than(own), r_hat=own.r_hat))
    spread = measure(spreads(bins.places), everyone, "spread")
    run, baseline = (
        location.run.slower_of(spread.run),
        location.reference.slower_of(spread.reference),
    )
    several = np.count_nonzero(pooled, axis=1) > 2  # for two values, location says it all
    tests = [
        labelled(location, rows, "location"),
        {column: values[several] for column, values in labelled(spread, rows, "spread").items()},
    ]
    # A value that the baseline never took may share its place with another, but never its cut.
    wanted = several | ((theirs == 0) & (ours > 0)).any(1)
    for cut in range(bins.cuts.shape[1]):
        at = everyone[wanted & (pooled[:, cut] > 0) & pooled[:, cut + 1 :].any(1)]
        if len(at):
            under = np.broadcast_to(np.arange(pooled.shape[1]) <= cut, pooled[at].shape)
            event = measure(under * 1.0, at, "cuts").no_faster_than(run.take(at), baseline.take(at))
            tests.append(labelled(event, rows[at], "cut", bins.cuts[at, cut]))
    return tests, run, baseline


def closeup(name: str, series: Array, bins: Bins, variance: float) -> Closeup:
    """Of one series. With no draws to show, the baseline's own bins make the histogram."""
    cuts = bins.cuts[0][np.isfinite(bins.cuts[0])]
    ours, theirs = (
        shares[0, : len(cuts) + 1] for shares in (bins.counted(bins.index(series)), bins.shares)
    )
    places, reached = theirs.cumsum()[:-1].clip(0, 1), ours.cumsum()[:-1]
    curve = places, reached - places, chance_band(places, variance)
    middles = (cuts[1:] + cuts[:-1]) / 2
    if len(cuts) % 2 == 0 and not theirs[::2].any():  # every other bin holds one value
        return Closeup(name, True, middles[::2], ours[1::2], theirs[1::2], *curve)
    # An atom's narrow bin would tower over the rest, so it joins the bin before it.
    wide = np.append(np.diff(cuts) > 1e-3 * np.ptp(cuts), True)
    wide[0] = True
    heights = [np.diff(cdf[wide]) / np.diff(cuts[wide]) for cdf in (reached, places)]
    return Closeup(name, False, cuts[wide], heights[0], heights[1], *curve)
