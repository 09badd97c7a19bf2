"""Correlations against a baseline's. All are screened, and those that moved most are tested."""

import numpy as np

from mcmc_check.checks.agreement.dependence import MIN_OCCURRENCES, influence
from mcmc_check.checks.agreement.marginals import labelled
from mcmc_check.checks.agreement.mean_test import Measured, side
from mcmc_check.checks.agreement.pooled import Layout
from mcmc_check.checks.baselines.bins import by_draw
from mcmc_check.checks.baselines.stored import CORRELATION_UNIT
from mcmc_check.checks.baselines.summaries import Summaries
from mcmc_check.core import Array

_TESTED = 50
_ATOM = 0.25  # a larger share than any bin of a continuous variable has
_NEARLY_ONE = 0.99


def pair_tests(
    index: Array, usable: Array, kept: Summaries, layout: Layout
) -> tuple[list[dict[str, Array]], int]:
    """`index` is the bin of every draw. Also returns the number of pairs screened."""
    kurtosis = np.vecdot(kept.bins.shares, kept.bins.scores**4)
    fewest = min(layout.run_size, layout.reference_size)
    usable = usable & (kurtosis > 0) & (kurtosis * MIN_OCCURRENCES < fewest)
    scores = by_draw(kept.bins.scores, index).reshape(len(index), -1)
    centred = scores - scores.mean(1, keepdims=True)
    centred /= np.maximum(np.sqrt(np.vecdot(centred, centred)), 1e-3)[:, None]
    pairs = []
    for row in np.flatnonzero(usable).tolist():
        others, before = kept.partners(row)
        now = centred[row - len(others) : row] @ centred[row]
        gap = np.abs(np.diff(np.arctanh(np.clip([before, now], -0.999, 0.999)), axis=0)[0])
        pairs.append(np.column_stack([gap, others, others * 0 + row, before])[usable[others]])
    screened = np.concatenate([np.zeros((0, 4)), *pairs])
    chosen = screened[np.argsort(-screened[:, 0], kind="stable")[:_TESTED]]
    groups = np.array_split(chosen, 1 + len(chosen) * layout.run_size // 10**6)
    tests = [_tests(group, scores, kept, layout) for group in groups if len(group)]
    return tests, len(screened)


def _tests(pairs: Array, scores: Array, kept: Summaries, layout: Layout) -> dict[str, Array]:
    (first, second), correlation = pairs[:, 1:3].T.astype(int), pairs[:, 3]
    rounding = 0.5 / CORRELATION_UNIT
    correlation = correlation.clip(rounding - 1, 1 - rounding)
    values = influence(scores[first], scores[second], correlation[:, None])
    # The baseline's mean of this statistic is 0, to within the rounding of its correlation.
    theirs = values.mean(1).clip(-1.01 * rounding, 1.01 * rounding)
    # Its range is that of all cells of the two sets of bins, visited in this run or not.
    x, y = kept.bins.scores[first], kept.bins.scores[second]
    cells = influence(x[:, :, None], y[:, None], correlation[:, None, None])
    low, span = cells.min((1, 2)), np.ptp(cells, axis=(1, 2))
    scaled, theirs = (values - low[:, None]) / span[:, None], ((theirs - low) / span).clip(0, 1)
    variance = ((scaled - theirs[:, None]) ** 2).mean(1)
    # Cells that the run happened to miss count as they would for independent or normal scores.
    variance = np.maximum(variance, ((1 - correlation**2) / span) ** 2)
    run = side(scaled.reshape(-1, *layout.run), layout.origins[0])
    # Where they are far from normal, the whole gap may come from rare visits to the furthest cell.
    atoms = kept.bins.shares.max(1) > _ATOM
    lumpy = atoms[first] | atoms[second] | (np.abs(correlation) > _NEARLY_ONE)
    gap = theirs - run.mean
    variance = np.maximum(variance, lumpy * np.abs(gap) * np.where(gap > 0, 1 - theirs, theirs))
    measured = Measured(run, kept.side(second, theirs, "pairs"), theirs, variance)
    return labelled(measured, first, "correlation", second)
