"""A matrix of probabilities."""

from matplotlib.axes import Axes

from mcmc_check.core import Array
from mcmc_check.report.figures.style import axes, panel


@panel
def matrix(probabilities: Array) -> Axes:
    ax = axes("", height=3.3, left=0.15)
    image = ax.imshow(probabilities, cmap="cividis", vmin=0, vmax=1, interpolation="nearest")
    ax.set_axis_off()
    ax.figure.colorbar(image, ax=ax, ticks=[0, 0.5, 1])
    return ax
