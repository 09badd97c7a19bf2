"""Each chain's path."""

import numpy as np
from matplotlib.axes import Axes

from mcmc_check.core import Array
from mcmc_check.report.figures.style import CYCLE, axes, panel

_POINTS = 600
MOST_CHAINS = 7


@panel
def trace(values: Array) -> Axes:
    ax = axes("draw", left=0.72)
    at = np.arange(0, values.shape[1], max(values.shape[1] // _POINTS, 1))
    for chain, colour in zip(values[:MOST_CHAINS], CYCLE):
        ax.plot(at, chain[at], color=colour, linewidth=0.5, alpha=0.75, rasterized=True)
    return ax
