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
    "statistic": "worst statistic", "z": "standard errors", "p_value": "adjusted p",
}  # fmt: skip
_DENSITY_ROWS = 9
_DENSITY_METHOD = (
    "Each element of the draws was moved by a Gibbs or Metropolis step built from the model's "
    "density on these data. Such a step leaves the distribution of true posterior draws unchanged. "
    "Draws with a wrong location, spread or dependence drift under it."
)


def comparison_sections(result: Comparison) -> list[Section]:
    blocks: list[Block] = []
    if result.kind == "baseline":
        blocks.append(
            Text(
                "The reference is the baseline, which stores each distribution in a few wide bins."
            )
        )
    if closeups := result.closeups:
        count, total = len(closeups), len(result.table)
        shown = (
            f"These are the {count} variables that differ most, out of {total:,}."
            if total > count
            else ""
        )
        how = f"The sampler (blue) should match the reference (orange). {shown}"
        axis = "reference quantile"
        blocks += [
            Gallery("Posteriors overlaid", how, [(c.name, overlay(c)) for c in closeups]),
            Gallery(
                "ECDF differences",
                "Each curve is the sampler's cumulative probability minus the reference's. For a "
                "correct sampler it stays in the band about 99 times in 100, so the worst of many "
                "variables may leave it. One hump indicates a shift, and an S shape a wrong "
                "spread.",
                [(c.name, ecdf_gap(c.places, c.gap, -c.band, c.band, axis)) for c in closeups],
            ),
            Gallery(
                "Differences, the worst first",
                "Each row shows a variable's most significant statistic. The bar is its margin of "
                "error, adjusted for all the tests made. A diamond marks one whose bar excludes "
                "zero.",
                [("", forest(result.table.dropna(subset="z").head(_FOREST_ROWS)))],
                wide=True,
            ),
        ]
    how = "The p-value is adjusted for all the tests made. A dash marks a constant."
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
    how = (
        "Each bar is an element's most significant statistic. For a correct sampler the bars "
        "seldom leave the grey band."
    )
    if result.suspect is None:  # the resolution is worked out for draws that are about right
        coarsest = table["resolution"].nlargest(_DENSITY_ROWS)
        panels.append(("Resolution", resolutions(coarsest, result.tolerance)))
        how += (
            " The second plot shows the smallest detectable error in the least precisely tested "
            "elements. The dashed line is the tolerance."
        )
    headings = {"mean": "mean", "sd": "sd", "draws": "draws tested"}
    if not result.suspect:
        headings["resolution"] = "resolution, in sd"
    headings |= {"statistic": "worst statistic", "z": "standard errors", "p_value": "adjusted p"}
    moved = Gallery(
        "The draws, before and after a move by the density",
        "These are the elements that differ most. Blue shows the sampler's draws. Orange shows the "
        "same draws after that element was redrawn using the density. The two should match.",
        [(each.name, overlay(each, "density")) for each in result.closeups],
    )
    note = (
        "The p-value is adjusted for all the tests made, and for slow variation in the chains. The "
        "statistic `fit` is the log density itself, which is too high when the draws are too "
        "narrow. `level` tests the location, and `gaps` tests for values that the sampler never "
        "draws."
    )
    elements = Table.of("Every element", note, table, headings, "element")
    return [moved, Gallery("The tests", how, panels), elements]
