"""The draws beside the model's density."""

from mcmc_check.checks.density.result import DensityTest
from mcmc_check.report.blocks import Block, Gallery, Section, Table, Text
from mcmc_check.report.figures.overlay import overlay
from mcmc_check.report.figures.resolutions import resolutions
from mcmc_check.report.figures.shifts import shifts
from mcmc_check.report.sections.diagnosis import diagnosis_sections

_ROWS = 9
_METHOD = (
    "Each element was moved by a Gibbs or Metropolis step that was built from the model's density, "
    "on these data. Such a step leaves true posterior draws as they were, on average. Draws with a "
    "wrong location, spread or dependence drift."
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
    panels = [("Largest drifts", shifts(scores, result.critical))]
    how = "Each element's most surprising statistic. Chance seldom takes one beyond the grey."
    if result.suspect is None:  # the resolution is worked out for draws that are about right
        panels.append(
            ("Resolution", resolutions(table["resolution"].nlargest(_ROWS), result.tolerance))
        )
        how += (
            " Beside them are the elements that are seen worst, which must end by the dashed line."
        )
    headings = {
        "mean": "mean",
        "sd": "sd",
        "draws": "draws tested",
        "resolution": "resolution, in sd",
        "statistic": "worst statistic",
        "z": "z",
        "p_value": "adjusted p",
    }
    if result.suspect:
        del headings["resolution"]
    return [
        Gallery(
            "The draws, and where the density moves them",
            "The elements that stand out most. Blue is the sampler's draws. Orange is the same "
            "draws after the density has redrawn that element, which should change nothing.",
            [(each.name, overlay(each, "density")) for each in result.closeups],
        ),
        Gallery("The tests", how, panels),
        Table.of(
            "Every element",
            "The p-value allows for every test, and for a slow part in the chains. The fit is the "
            "log density itself, which is too high in draws that are too narrow.",
            table,
            headings,
            "element",
        ),
    ]
