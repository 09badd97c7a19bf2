"""How small an error would have shown in each element."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mcmc_check.report.figures.style import ALARM, INK, SAMPLER, panel, rows


@panel
def resolutions(sizes: pd.Series, tolerance: float) -> Axes:
    ax = rows("error that would have shown, in sd", list(sizes.index))
    shown = np.minimum(sizes.to_numpy(float), 4 * tolerance)
    ax.barh(range(len(sizes)), shown, 0.65, color=np.where(shown > tolerance, ALARM, SAMPLER))
    ax.axvline(tolerance, color=INK, linewidth=0.8, linestyle="--")
    ax.set_xlim(0, 1.2 * max(tolerance, shown.max()))
    return ax
