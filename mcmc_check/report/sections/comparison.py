"""The sampler beside its reference."""

from mcmc_check.checks.agreement.comparison import Comparison
from mcmc_check.report.blocks import Block, Gallery, Section, Table, Text
from mcmc_check.report.figures.ecdf import ecdf_gap
from mcmc_check.report.figures.forest import forest
from mcmc_check.report.figures.overlay import overlay
from mcmc_check.report.sections.diagnosis import diagnosis_sections, reference_health
from mcmc_check.report.sections.weights import weight_sections

_FOREST_ROWS = 16


def comparison_sections(result: Comparison) -> list[Section]:
    blocks: list[Block] = []
    if result.kind == "baseline":
        blocks.append(Text("The reference is the baseline, which keeps only a few wide bins."))
    if result.closeups:
        shown = f"These are {len(result.closeups)} that differ most, of {len(result.table):,}."
        shown *= len(result.table) > len(result.closeups)
        blocks += [
            Gallery(
                "Posteriors overlaid",
                f"The sampler (blue) should trace the reference (orange). {shown}",
                [(c.name, overlay(c)) for c in result.closeups],
            ),
            Gallery(
                "ECDF differences",
                "The sampler's cumulative probability less the reference's. Chance keeps the curve "
                "in the band about 99 times in 100, so among many variables the worst may stray. "
                "One hump is a shift; an S is a wrong spread.",
                [
                    (c.name, ecdf_gap(c.places, c.gap, -c.band, c.band, "reference quantile"))
                    for c in result.closeups
                ],
            ),
            Gallery(
                "Differences, the worst first",
                "Each variable's most surprising statistic. A bar is the margin that chance allows "
                "over all the tests together; a diamond marks one that misses zero.",
                [("", forest(result.table.dropna(subset="z").head(_FOREST_ROWS)))],
                wide=True,
            ),
        ]
    headings = {
        "mean": "mean",
        "reference_mean": "ref. mean",
        "sd": "sd",
        "reference_sd": "ref. sd",
        "ess": "ESS",
        "reference_ess": "ref. ESS",
        "statistic": "worst statistic",
        "z": "z",
        "p_value": "adjusted p",
    }
    how = "The p-value allows for every test made. A dash marks a constant."
    blocks.append(Table.of("Every variable", how, result.table, headings, "variable"))
    sections = [Section("Agreement", blocks), *weight_sections(result.weights)]
    if result.diagnosis:
        sections += diagnosis_sections(result.diagnosis, nested=True)
    if result.reference_diagnosis:
        sections.append(Section("The reference", reference_health(result.reference_diagnosis)))
    return sections
