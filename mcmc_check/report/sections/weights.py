"""The weights of a run that has them."""

from mcmc_check.checks.diagnostics.weights import Weights
from mcmc_check.report.blocks import Gallery, Section, Text
from mcmc_check.report.figures.weights import cumulative_weight, weight_tail


def weight_sections(weights: Weights | None, title: str = "Weights") -> list[Section]:
    if weights is None:
        return []
    how = (
        "The later the first curve rises, the more draws count. If the second climbs to the left "
        "as steeply as the dashed line, heavier draws are still to come, and no error bar holds."
    )
    panels = [
        ("Where the weight is", cumulative_weight(weights)),
        ("The tail", weight_tail(weights)),
    ]
    note = "Other figures show each draw repeated in proportion to its weight."
    return [Section(title, [Text(f"{weights}. {note}"), Gallery("Weight plots", how, panels)])]
