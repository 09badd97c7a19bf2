"""Where each chain's draws rank among those of all chains."""

import numpy as np
from matplotlib.axes import Axes

from mcmc_check.core import Array
from mcmc_check.report.figures.style import CYCLE, INK, axes, panel
from mcmc_check.report.figures.trace import MOST_CHAINS


@panel
def rank_plot(counts: Array) -> Axes:
    counts = counts[:MOST_CHAINS]
    ax = axes("rank among all draws", "chain")
    edges, step = np.linspace(0, 1, counts.shape[1] + 1), 1.15 * counts.max()
    for chain, (heights, colour) in enumerate(zip(counts, CYCLE)):
        base = chain * step
        ax.stairs(base + heights, edges, baseline=base, fill=True, color=colour, alpha=0.8)
        ax.axhline(base + 1, color=INK, linewidth=0.6, linestyle="--")
    ax.set_yticks(np.arange(len(counts)) * step + 0.5, map(str, range(len(counts))))
    ax.set_xlim(0, 1)
    return ax
