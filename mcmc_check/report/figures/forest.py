"""Differences with the margins that chance allows them, the worst first."""

import pandas as pd
from matplotlib.axes import Axes

from mcmc_check.report.figures.style import ALARM, INK, SAMPLER, panel, rows, short


@panel
def forest(table: pd.DataFrame) -> Axes:
    kinds = [str(statistic).split()[0] for statistic in table["statistic"]]
    labels = [f"{short(name)}: {kind}" for name, kind in zip(table.index, kinds)]
    ax = rows("sampler less reference, in sd", labels, width=5.2, longest=44)
    ax.axvline(0, color=INK, linewidth=0.6)
    for at, (effect, margin) in enumerate(zip(table["effect"], table["margin"])):
        colour, marker = (ALARM, "D") if abs(effect) > margin else (SAMPLER, "o")
        ax.plot([effect - margin, effect + margin], [at, at], color=colour)
        ax.plot(effect, at, marker=marker, color=colour, markersize=4)
    return ax
