"""The evidence from simulated data, and the statistics that a step moved."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mcmc_check.core import Array
from mcmc_check.report.figures.style import ALARM, BAND, INK, SAMPLER, axes, legend, panel, rows

_CHANCE = 4.0  # the largest of a few hundred normal scores seldom passes this


@panel
def wealth(path: list[tuple[int, float]], alpha: float) -> Axes:
    ax = axes("replicates", "evidence, log10")
    replicates, logs = np.array([(0, 0.0), *path]).T
    ax.plot(replicates, logs / np.log(10), color=SAMPLER, label="against the sampler")
    ax.axhline(-np.log10(alpha), color=ALARM, linestyle="--", label="threshold for failure")
    legend(ax)
    return ax


@panel
def shifts(z: pd.Series, chance: float = _CHANCE) -> Axes:
    ax = rows("change, in standard errors", list(z.index))
    ax.axvspan(-chance, chance, color=BAND, linewidth=0)
    ax.barh(range(len(z)), z, 0.65, color=[ALARM if abs(v) > chance else SAMPLER for v in z])
    ax.axvline(0, color=INK, linewidth=0.6)
    return ax


@panel
def probability_plot(forward: Array, chained: Array) -> Axes:
    """Geweke's P-P plot."""
    ax = axes("simulated directly", "through the sampler")
    ax.plot([0, 1], [0, 1], color=INK, linewidth=0.6, linestyle="--")
    ax.plot(forward, chained, "o", color=SAMPLER, markersize=2.8)
    return ax
