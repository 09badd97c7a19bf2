"""The draws beside the model's density."""

from mcmc_check.density.result import DensityTest
from mcmc_check.report.blocks import Block, Gallery, Section, Table, Text
from mcmc_check.report.figures.overlay import overlay
from mcmc_check.report.figures.resolutions import resolutions
from mcmc_check.report.figures.shifts import shifts
from mcmc_check.report.sections.diagnosis import diagnosis_sections

_ROWS = 9
_METHOD = (
    "Each element was moved by a Gibbs or Metropolis step that was built from the model's density, "
    "on these data. Such a step leaves true posterior draws as they were, on average. Draws from "
    "any other distribution drift."
)


def density_sections(result: DensityTest) -> list[Section]:
    blocks: list[Block] = [Text(_METHOD)]
    if result.table.empty:
        blocks.append(Text("No element could be tested."))
    else:
        blocks += _figures(result)
    sections = [Section("Against the density", blocks)]
    return sections + (
        diagnosis_sections(result.diagnosis, nested=True) if result.diagnosis else []
    )


def _figures(result: DensityTest) -> list[Block]:
    table = result.table
    worst = table.head(_ROWS)
    scores = worst["z"].set_axis([f"{n}: {s.split()[0]}" for n, s in worst["statistic"].items()])
    headings = {
        "mean": "mean",
        "sd": "sd",
        "draws": "draws tested",
        "resolution": "resolution, in sd",
        "statistic": "worst statistic",
        "z": "z",
        "p_value": "adjusted p",
    }
    return [
        Gallery(
            "The draws, and where the density moves them",
            "The elements that stand out most. Blue is the sampler's draws. Orange is the same "
            "draws after the density has redrawn that element, which should change nothing.",
            [(each.name, overlay(each, "density")) for each in result.closeups],
        ),
        Gallery(
            "Drift and resolution",
            "On the left, each element's most surprising statistic; chance seldom takes one beyond "
            "the grey. On the right, the elements that are seen worst. A pass needs each of these "
            "bars to end by the dashed line.",
            [
                ("Largest drifts", shifts(scores, result.critical)),
                ("Resolution", resolutions(table["resolution"].nlargest(_ROWS), result.tolerance)),
            ],
        ),
        Table.of(
            "Every element",
            "The p-value allows for every test, and for a slow part in the chains. The fit is the "
            "log density itself, which is too high in draws that are too narrow.",
            table,
            headings,
            "element",
        ),
    ]
