"""How quickly a chain forgets."""

from matplotlib.axes import Axes

from mcmc_check.core import Array
from mcmc_check.report.figures.style import BAND, INK, SAMPLER, axes, panel


@panel
def autocorrelation(correlations: Array) -> Axes:
    ax = axes("lag, in draws", "autocorrelation")
    ax.fill_between(range(len(correlations)), correlations, color=BAND, linewidth=0)
    ax.plot(correlations, color=SAMPLER)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set_ylim(min(-0.1, ax.get_ylim()[0]), 1.05)
    return ax
