"""The statistics that a step moved most."""

import pandas as pd
from matplotlib.axes import Axes

from mcmc_check.report.figures.style import ALARM, BAND, INK, SAMPLER, panel, rows

_CHANCE = 4.0  # the largest of a few hundred normal scores seldom passes this


@panel
def shifts(z: pd.Series, chance: float = _CHANCE) -> Axes:
    ax = rows("change, in standard errors", list(z.index))
    ax.axvspan(-chance, chance, color=BAND, linewidth=0)
    ax.barh(range(len(z)), z, 0.65, color=[ALARM if abs(v) > chance else SAMPLER for v in z])
    ax.axvline(0, color=INK, linewidth=0.6)
    return ax
