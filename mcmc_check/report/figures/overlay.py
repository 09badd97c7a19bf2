"""The two posteriors of one variable, one over the other."""

import numpy as np
from matplotlib.axes import Axes

from mcmc_check.checks.agreement.closeups import Closeup
from mcmc_check.report.figures.style import REFERENCE, SAMPLER, axes, legend, panel


@panel
def overlay(closeup: Closeup, truth: str = "reference") -> Axes:
    ax = axes("value", "probability" if closeup.discrete else "density")
    draw_overlay(ax, closeup, truth, "sampler")
    legend(ax)
    return ax


def draw_overlay(ax: Axes, closeup: Closeup, truth: str | None, own: str) -> None:
    """`truth` and `own` label the two sides. With no `truth`, that side is left out."""
    edges = closeup.edges
    if closeup.discrete:
        at = np.arange(len(edges))
        if truth:
            ax.bar(at - 0.2, closeup.reference, 0.4, color=REFERENCE, alpha=0.6, label=truth)
        ax.bar(at + 0.2, closeup.run, 0.4, color=SAMPLER, label=own)
        ticks = at[:: 1 + len(at) // 6]
        ax.set_xticks(ticks, [f"{value:.4g}" for value in edges[ticks]])
    else:
        if truth:
            ax.stairs(closeup.reference, edges, fill=True, color=REFERENCE, alpha=0.5, label=truth)
        ax.stairs(closeup.run, edges, color=SAMPLER, linewidth=1.5, label=own)
