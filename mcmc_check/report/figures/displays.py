"""The kinds of picture that a model's `displays` can ask for."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from mcmc_check.core import Array
from mcmc_check.core.model_contract import Display
from mcmc_check.report.figures.style import BAND, INK, REFERENCE, SAMPLER, axes, legend, panel, rows

_MOST_POINTS = 3000


@panel
def density(ours: Display, theirs: Display | None) -> Axes:
    """Data under a predictive density, in one dimension or two."""
    ticks, points, names = ours["ticks"], ours["points"], ours["axes"]
    sides = [(ours, SAMPLER, "-", "sampler")]
    if theirs:
        sides.append((theirs, REFERENCE, "--", "reference"))
    ax = axes(names[0], names[1] if len(ticks) > 1 else "density", height=3.4, width=5.2)
    if len(ticks) == 1:
        ax.hist(points[:, 0], bins=ticks[0][::5], density=True, color=BAND, label="data")
    else:
        shown = points[:: 1 + len(points) // _MOST_POINTS]
        ax.plot(*shown.T, ".", color=INK, markersize=2.5, alpha=0.6, rasterized=True, label="data")
    for side, colour, dash, label in sides:
        values = side["values"]
        if len(ticks) == 1:
            ax.plot(ticks[0], values, dash, color=colour, label=label)
        else:
            levels = np.nanmax(ours["values"]) * np.array([0.02, 0.1, 0.3, 0.7])
            ax.contour(*ticks, values, levels, colors=colour, linestyles=dash, linewidths=1.2)
            ax.plot([], [], dash, color=colour, label=label)
    legend(ax, columns=3)
    return ax


@panel
def matrix(probabilities: Array) -> Axes:
    ax = axes("", height=3.3, left=0.15)
    image = ax.imshow(probabilities, cmap="cividis", vmin=0, vmax=1, interpolation="nearest")
    ax.set_axis_off()
    ax.figure.colorbar(image, ax=ax, ticks=[0, 0.5, 1])
    return ax


@panel
def paired_bars(
    labels: Sequence[object],
    ours: ArrayLike,
    theirs: ArrayLike | None,
    quantity: str,
    truth: str = "reference",
) -> Axes:
    """Named quantities from the sampler, as bars, beside the reference's, as marks."""
    ax = rows(quantity, labels)
    ax.barh(range(len(labels)), ours, 0.7, color=SAMPLER, alpha=0.8, label="sampler")
    if theirs is not None:
        (marks,) = ax.plot(theirs, range(len(labels)), "D", color=REFERENCE, label=truth)
        marks.set(markersize=4.5, markeredgecolor=INK, markeredgewidth=0.5)
        legend(ax)
    return ax
