"""The draws beside a reference, or beside the model's density."""

from mcmc_check.checks.agreement.comparison import Comparison
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.report.blocks import Block, Gallery, Section, Table, Text
from mcmc_check.report.figures.agreement import ecdf_gap, forest, overlay, resolutions
from mcmc_check.report.figures.validation import shifts
from mcmc_check.report.sections.diagnosis import (
    diagnosis_sections,
    reference_health,
    weight_sections,
)

_FOREST_ROWS = 16
_HEADINGS = {
    "mean": "mean", "reference_mean": "ref. mean", "sd": "sd", "reference_sd": "ref. sd",
    "ess": "ESS", "reference_ess": "ref. ESS",
    "statistic": "worst statistic", "z": "z", "p_value": "adjusted p",
}  # fmt: skip
_DENSITY_ROWS = 9
_DENSITY_METHOD = (
    "Each element was moved by a Gibbs or Metropolis step that was built from the model's density, "
    "on these data. Such a step leaves true posterior draws as they were, on average. Draws with a "
    "wrong location, spread or dependence drift."
)


def comparison_sections(result: Comparison) -> list[Section]:
    blocks: list[Block] = []
    if result.kind == "baseline":
        blocks.append(Text("The reference is the baseline, which keeps only a few wide bins."))
    if closeups := result.closeups:
        count, total = len(closeups), len(result.table)
        shown = f"These are {count} that differ most, of {total:,}." if total > count else ""
        how = f"The sampler (blue) should trace the reference (orange). {shown}"
        axis = "reference quantile"
        blocks += [
            Gallery("Posteriors overlaid", how, [(c.name, overlay(c)) for c in closeups]),
            Gallery(
                "ECDF differences",
                "The sampler's cumulative probability less the reference's. Chance keeps the curve "
                "in the band about 99 times in 100, so among many variables the worst may stray. "
                "One hump is a shift; an S is a wrong spread.",
                [(c.name, ecdf_gap(c.places, c.gap, -c.band, c.band, axis)) for c in closeups],
            ),
            Gallery(
                "Differences, the worst first",
                "Each variable's most surprising statistic. A bar is the margin that chance allows "
                "over all the tests together; a diamond marks one that misses zero.",
                [("", forest(result.table.dropna(subset="z").head(_FOREST_ROWS)))],
                wide=True,
            ),
        ]
    how = "The p-value allows for every test made. A dash marks a constant."
    blocks.append(Table.of("Every variable", how, result.table, _HEADINGS, "variable"))
    sections = [Section("Agreement", blocks), *weight_sections(result.weights)]
    if result.diagnosis:
        sections += diagnosis_sections(result.diagnosis, nested=True)
    if result.reference_diagnosis:
        sections.append(Section("The reference", reference_health(result.reference_diagnosis)))
    return sections


def density_sections(result: DensityTest) -> list[Section]:
    blocks = _density_blocks(result)
    diagnosis = diagnosis_sections(result.diagnosis, nested=True) if result.diagnosis else []
    return [Section("Against the density", [Text(_DENSITY_METHOD), *blocks]), *diagnosis]


def _density_blocks(result: DensityTest) -> list[Block]:
    if (table := result.table).empty:
        return [Text("No element could be tested.")]
    worst = table.head(_DENSITY_ROWS)
    scores = worst["z"].set_axis([f"{n}: {s.split()[0]}" for n, s in worst["statistic"].items()])
    panels = [("Largest drifts", shifts(scores, result.critical))]
    how = "Each element's most surprising statistic. Chance seldom takes one beyond the grey."
    if result.suspect is None:  # the resolution is worked out for draws that are about right
        coarsest = table["resolution"].nlargest(_DENSITY_ROWS)
        panels.append(("Resolution", resolutions(coarsest, result.tolerance)))
        how += (
            " Beside them are the elements that are seen worst, which must end by the dashed line."
        )
    headings = {"mean": "mean", "sd": "sd", "draws": "draws tested"}
    if not result.suspect:
        headings["resolution"] = "resolution, in sd"
    headings |= {"statistic": "worst statistic", "z": "z", "p_value": "adjusted p"}
    moved = Gallery(
        "The draws, and where the density moves them",
        "The elements that stand out most. Blue is the sampler's draws. Orange is the same "
        "draws after the density has redrawn that element, which should change nothing.",
        [(each.name, overlay(each, "density")) for each in result.closeups],
    )
    note = (
        "The p-value allows for every test, and for a slow part in the chains. The fit is the "
        "log density itself, which is too high in draws that are too narrow."
    )
    elements = Table.of("Every element", note, table, headings, "element")
    return [moved, Gallery("The tests", how, panels), elements]
