"""Simulation-based calibration."""

from mcmc_check.checks.calibration.calibrate import Calibration
from mcmc_check.checks.calibration.uniformity import GRID
from mcmc_check.report.blocks import Gallery, Section, Table
from mcmc_check.report.figures.ecdf import ecdf_gap
from mcmc_check.report.sections.density import density_sections

_SHOWN = 9


def calibration_sections(result: Calibration) -> list[Section]:
    found = result.uniformity
    band = found.lower - GRID, found.upper - GRID
    gallery = Gallery(
        "Ranks of the true values",
        "A right fit keeps every curve inside its band. A hump means a bias (up: draws too high). "
        "Up then down means too narrow; down then up, too wide.",
        [
            (
                f"{name} ({row['shape']})" if row["shape"] else str(name),
                ecdf_gap(GRID, found.ecdf[row["row"]] - GRID, *band, "rank of the true value"),
            )
            for name, row in result.table.head(_SHOWN).iterrows()
        ],
    )
    table = Table.of(
        "Every statistic",
        f"An excess above 1 crosses a limit. One draw in about {result.thinning:,} was used.",
        result.table,
        {"excess": "excess", "bias_z": "bias z", "width_z": "width z", "shape": "reading"},
        "statistic",
    )
    density = density_sections(result.density) if result.density else []
    return [Section("Calibration", [gallery, table]), *density]
