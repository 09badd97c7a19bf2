"""What an update drew in one case, beside what it should have drawn."""

from matplotlib.axes import Axes

from mcmc_check.checks.cases.case import Case
from mcmc_check.report.figures.overlay import draw_overlay
from mcmc_check.report.figures.style import INK, axes, legend, panel


@panel
def case_picture(case: Case) -> Axes:
    picture = case.picture
    ax = axes(case.element, "probability" if picture.discrete else "density", height=2.0)
    draw_overlay(ax, picture, "true conditional" if case.expected else None, "drawn")
    if case.simulated_value is not None and not picture.discrete:
        ax.axvline(case.simulated_value, color=INK, linestyle="--", label="simulated value")
    legend(ax)
    return ax
