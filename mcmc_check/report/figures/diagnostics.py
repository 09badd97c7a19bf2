"""How a run mixes, what burn-in and lag cost, and how unequal its weights are."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mcmc_check.checks.diagnostics.weights import Weights
from mcmc_check.core import Array
from mcmc_check.report.figures.style import (
    BAND,
    CYCLE,
    INK,
    MARKERS,
    SAMPLER,
    axes,
    legend,
    logarithmic,
    named_ticks,
    panel,
)

_POINTS = 600
MOST_CHAINS = 7


@panel
def trace(values: Array) -> Axes:
    ax = axes("draw", left=0.72)
    at = np.arange(0, values.shape[1], max(values.shape[1] // _POINTS, 1))
    for chain, colour in zip(values[:MOST_CHAINS], CYCLE):
        ax.plot(at, chain[at], color=colour, linewidth=0.5, alpha=0.75, rasterized=True)
    return ax


@panel
def rank_plot(counts: Array) -> Axes:
    """Where each chain's draws rank among those of all chains."""
    counts = counts[:MOST_CHAINS]
    ax = axes("rank among all draws", "chain")
    edges, step = np.linspace(0, 1, counts.shape[1] + 1), 1.15 * counts.max()
    for chain, (heights, colour) in enumerate(zip(counts, CYCLE)):
        base = chain * step
        ax.stairs(base + heights, edges, baseline=base, fill=True, color=colour, alpha=0.8)
        ax.axhline(base + 1, color=INK, linewidth=0.6, linestyle="--")
    named_ticks(ax.yaxis, np.arange(len(counts)) * step + 0.5, map(str, range(len(counts))))
    ax.set_xlim(0, 1)
    return ax


@panel
def autocorrelation(correlations: Array) -> Axes:
    ax = axes("lag, in draws", "autocorrelation")
    ax.fill_between(range(len(correlations)), correlations, color=BAND, linewidth=0)
    ax.plot(correlations, color=SAMPLER)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set_ylim(min(-0.1, ax.get_ylim()[0]), 1.05)
    return ax


@panel
def by_burn_in(grid: pd.DataFrame, column: str, label: str, recommended: int) -> Axes:
    """What each burn-in and lag costs."""
    ax = axes("burn-in, in sweeps", label)
    dropped = sorted(set(grid["burn_in"]))
    for (lag, cells), colour, marker in zip(grid.groupby("lag"), CYCLE, MARKERS):
        at = [dropped.index(burn_in) for burn_in in cells["burn_in"]]
        name = f"lag {lag}" if lag == 1 else str(lag)
        ax.plot(at, cells[column], color=colour, marker=marker, markersize=3.5, label=name)
    ax.axvline(dropped.index(recommended), color=INK, linewidth=0.6, linestyle="--")
    named_ticks(ax.xaxis, range(len(dropped)), [f"{burn_in:,}" for burn_in in dropped])
    ax.set_ylim(0, None)
    legend(ax, columns=5)
    return ax


@panel
def cumulative_weight(weights: Weights) -> Axes:
    ax = axes("heaviest draws", "share of the weight")
    logarithmic(ax, "x")
    ax.plot(weights.ranks, weights.shares, color=SAMPLER, label="these")
    equal = weights.ranks / weights.draws
    ax.plot(weights.ranks, equal, "--", color=INK, linewidth=0.8, label="equal")
    ax.set_ylim(0, 1.03)
    legend(ax)
    return ax


@panel
def weight_tail(weights: Weights) -> Axes:
    ax = axes("rank, from the heaviest", "weight / mean weight")
    ranks, sizes = weights.ranks, np.maximum(weights.sizes, 1e-3)
    logarithmic(ax, "xy")
    ax.plot(ranks, sizes, color=SAMPLER, label="these")
    tail = ranks <= max(3 * np.sqrt(weights.draws), 2)
    limit = sizes[tail][-1] * np.sqrt(ranks[tail][-1] / ranks[tail])
    ax.plot(ranks[tail], limit, "--", color=INK, linewidth=0.8, label="k = 0.5")
    legend(ax)
    return ax
