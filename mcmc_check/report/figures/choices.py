"""What each burn-in and lag costs."""

import pandas as pd
from matplotlib.axes import Axes

from mcmc_check.report.figures.style import CYCLE, INK, MARKERS, axes, legend, panel


@panel
def by_burn_in(grid: pd.DataFrame, column: str, label: str, recommended: int) -> Axes:
    ax = axes("burn-in, in sweeps", label)
    dropped = sorted(set(grid["burn_in"]))
    for (lag, cells), colour, marker in zip(grid.groupby("lag"), CYCLE, MARKERS):
        at = [dropped.index(burn_in) for burn_in in cells["burn_in"]]
        name = f"lag {lag}" if lag == 1 else str(lag)
        ax.plot(at, cells[column], color=colour, marker=marker, markersize=3.5, label=name)
    ax.axvline(dropped.index(recommended), color=INK, linewidth=0.6, linestyle="--")
    ax.set_xticks(range(len(dropped)), [f"{burn_in:,}" for burn_in in dropped])
    ax.set_ylim(0, None)
    legend(ax, columns=5)
    return ax
