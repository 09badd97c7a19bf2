"""Geweke's P-P plot."""

from matplotlib.axes import Axes

from mcmc_check.core import Array
from mcmc_check.report.figures.style import INK, SAMPLER, axes, panel


@panel
def probability_plot(forward: Array, chained: Array) -> Axes:
    ax = axes("simulated directly", "through the sampler")
    ax.plot([0, 1], [0, 1], color=INK, linewidth=0.6, linestyle="--")
    ax.plot(forward, chained, "o", color=SAMPLER, markersize=2.8)
    return ax
