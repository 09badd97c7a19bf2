"""How unequal a run's weights are."""

import numpy as np
from matplotlib.axes import Axes

from mcmc_check.checks.diagnostics.weights import Weights
from mcmc_check.report.figures.style import INK, SAMPLER, axes, legend, logarithmic, panel


@panel
def cumulative_weight(weights: Weights) -> Axes:
    ax = axes("heaviest draws", "share of the weight")
    logarithmic(ax, "x")
    ax.plot(weights.ranks, weights.shares, color=SAMPLER, label="these")
    ax.plot(
        weights.ranks, weights.ranks / weights.draws, "--", color=INK, linewidth=0.8, label="equal"
    )
    ax.set_ylim(0, 1.03)
    legend(ax)
    return ax


@panel
def weight_tail(weights: Weights) -> Axes:
    ax = axes("rank, from the heaviest", "weight, over the mean")
    ranks, sizes = weights.ranks, np.maximum(weights.sizes, 1e-3)
    logarithmic(ax, "xy")
    ax.plot(ranks, sizes, color=SAMPLER, label="these")
    tail = ranks <= max(3 * np.sqrt(weights.draws), 2)
    limit = sizes[tail][-1] * np.sqrt(ranks[tail][-1] / ranks[tail])
    ax.plot(ranks[tail], limit, "--", color=INK, linewidth=0.8, label="k = 0.5")
    legend(ax)
    return ax
