"""Named quantities from the sampler, as bars, beside the reference's, as marks."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from mcmc_check.report.figures.style import INK, REFERENCE, SAMPLER, legend, panel, rows


@panel
def paired_bars(
    labels: Sequence[Any], ours: Any, theirs: Any, quantity: str, truth: str = "reference"
) -> Axes:
    ax = rows(quantity, labels)
    ax.barh(range(len(labels)), ours, 0.7, color=SAMPLER, alpha=0.8, label="sampler")
    if theirs is not None:
        marks: dict[str, Any] = {"color": REFERENCE, "markeredgecolor": INK, "markeredgewidth": 0.5}
        ax.plot(theirs, range(len(labels)), "D", markersize=4.5, label=truth, **marks)
        legend(ax)
    return ax
