"""Draws beside what they should be: a reference, a density or a true conditional."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mcmc_check.checks.agreement.closeups import Closeup
from mcmc_check.checks.cases.case import Case
from mcmc_check.core import Array
from mcmc_check.report.figures.style import (
    ALARM,
    BAND,
    INK,
    REFERENCE,
    SAMPLER,
    axes,
    legend,
    named_ticks,
    panel,
    rows,
    short,
)


@panel
def overlay(closeup: Closeup, truth: str = "reference") -> Axes:
    ax = axes("value", "probability" if closeup.discrete else "density")
    draw_overlay(ax, closeup, truth, "sampler")
    legend(ax)
    return ax


def draw_overlay(ax: Axes, closeup: Closeup, truth: str | None, own: str) -> None:
    """`truth` and `own` label the two sides. With no `truth`, that side is left out."""
    edges = closeup.edges
    if closeup.discrete:
        at = np.arange(len(edges))
        if truth:
            ax.bar(at - 0.2, closeup.reference, 0.4, color=REFERENCE, alpha=0.6, label=truth)
        ax.bar(at + 0.2, closeup.run, 0.4, color=SAMPLER, label=own)
        ticks = at[:: 1 + len(at) // 6]
        named_ticks(ax.xaxis, ticks, [f"{value:.4g}" for value in edges[ticks]])
    else:
        if truth:
            ax.stairs(closeup.reference, edges, fill=True, color=REFERENCE, alpha=0.5, label=truth)
        ax.stairs(closeup.run, edges, color=SAMPLER, linewidth=1.5, label=own)


@panel
def case_picture(case: Case) -> Axes:
    """What an update drew in one case, beside what it should have drawn."""
    picture = case.picture
    ax = axes(case.element, "probability" if picture.discrete else "density", height=2.0)
    draw_overlay(ax, picture, "true conditional" if case.expected else None, "drawn")
    if case.simulated_value is not None and not picture.discrete:
        ax.axvline(case.simulated_value, color=INK, linestyle="--", label="simulated value")
    legend(ax)
    return ax


@panel
def ecdf_gap(places: Array, gap: Array, lower: Array, upper: Array, x: str) -> Axes:
    """A cumulative distribution less the one that it should be, inside the band of chance."""
    ax = axes(x, "ECDF difference", left=0.78)
    ends = [0, *places, 1]
    ax.fill_between(ends, [0, *lower, 0], [0, *upper, 0], color=BAND, linewidth=0)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.plot(ends, [0, *gap, 0], color=SAMPLER, marker="o" if len(places) < 13 else "", markersize=3)
    ax.set_xlim(0, 1)
    return ax


@panel
def forest(table: pd.DataFrame) -> Axes:
    """Differences with the margins that chance allows them, the worst first."""
    kinds = [str(statistic).split()[0] for statistic in table["statistic"]]
    labels = [f"{short(name)}: {kind}" for name, kind in zip(table.index, kinds)]
    ax = rows("sampler minus reference, in sd", labels, width=5.2, longest=44)
    ax.axvline(0, color=INK, linewidth=0.6)
    effects, margins = table[["effect", "margin"]].to_numpy(float).T
    misses = np.abs(effects) > margins
    for chosen, colour, marker in [(misses, ALARM, "D"), (~misses, SAMPLER, "o")]:
        at, effect, margin = np.flatnonzero(chosen), effects[chosen], margins[chosen]
        ax.hlines(at, effect - margin, effect + margin, colors=colour)
        ax.plot(effect, at, marker, color=colour, markersize=4)
    return ax


@panel
def resolutions(sizes: pd.Series, tolerance: float) -> Axes:
    ax = rows("smallest detectable error, in sd", list(sizes.index))
    shown = np.minimum(sizes.to_numpy(float), 4 * tolerance)
    ax.barh(range(len(sizes)), shown, 0.65, color=np.where(shown > tolerance, ALARM, SAMPLER))
    ax.axvline(tolerance, color=INK, linewidth=0.8, linestyle="--")
    ax.set_xlim(0, 1.2 * max(tolerance, shown.max()))
    return ax
