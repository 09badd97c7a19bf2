"""The evidence against a sampler as replicates come in."""

import numpy as np
from matplotlib.axes import Axes

from mcmc_check.report.figures.style import ALARM, SAMPLER, axes, legend, panel


@panel
def wealth(path: list[tuple[int, float]], alpha: float) -> Axes:
    ax = axes("replicates", "evidence, log10")
    replicates, logs = np.array([(0, 0.0), *path]).T
    ax.plot(replicates, logs / np.log(10), color=SAMPLER, label="against the sampler")
    ax.axhline(-np.log10(alpha), color=ALARM, linestyle="--", label="fails here")
    legend(ax)
    return ax
