"""Data under a predictive density, in one dimension or two."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mcmc_check.report.figures.style import BAND, INK, REFERENCE, SAMPLER, axes, legend, panel

_MOST_POINTS = 3000


@panel
def density(ours: dict[str, Any], theirs: dict[str, Any] | None) -> Axes:
    ticks, points, names = ours["ticks"], ours["points"], ours["axes"]
    sides = [(ours, SAMPLER, "-", "sampler")] + [(theirs, REFERENCE, "--", "reference")] * bool(
        theirs
    )
    ax = axes(names[0], names[1] if len(ticks) > 1 else "density", height=3.4, width=5.2)
    if len(ticks) == 1:
        ax.hist(points[:, 0], bins=ticks[0][::5], density=True, color=BAND, label="data")
    else:
        shown = points[:: 1 + len(points) // _MOST_POINTS]
        ax.plot(*shown.T, ".", color=INK, markersize=2.5, alpha=0.6, rasterized=True, label="data")
    for side, colour, dash, label in sides:
        assert side is not None
        if len(ticks) == 1:
            ax.plot(ticks[0], side["values"], dash, color=colour, label=label)
        else:
            levels = np.nanmax(ours["values"]) * np.array([0.02, 0.1, 0.3, 0.7])
            ax.contour(
                *ticks, side["values"], levels, colors=colour, linestyles=dash, linewidths=1.2
            )
            ax.plot([], [], dash, color=colour, label=label)
    legend(ax, columns=3)
    return ax
