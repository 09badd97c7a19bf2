"""A cumulative distribution less the one that it should be, inside the band of chance."""

from matplotlib.axes import Axes

from mcmc_check.core import Array
from mcmc_check.report.figures.style import BAND, INK, SAMPLER, axes, panel


@panel
def ecdf_gap(places: Array, gap: Array, lower: Array, upper: Array, x: str) -> Axes:
    ax = axes(x, "ECDF difference", left=0.78)
    ends = [0, *places, 1]
    ax.fill_between(ends, [0, *lower, 0], [0, *upper, 0], color=BAND, linewidth=0)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.plot(ends, [0, *gap, 0], color=SAMPLER, marker="o" if len(places) < 13 else "", markersize=3)
    ax.set_xlim(0, 1)
    return ax
