"""A sampler, or a whole fit, on simulated data."""

from collections.abc import Iterator

import pandas as pd

from mcmc_check.checks.calibration.calibrate import Calibration
from mcmc_check.checks.calibration.uniformity import GRID
from mcmc_check.checks.validation.geweke import LENGTH
from mcmc_check.checks.validation.record import Record
from mcmc_check.checks.validation.validate import Validation
from mcmc_check.core import plural
from mcmc_check.report.blocks import Gallery, Section, Table, Text
from mcmc_check.report.figures.agreement import ecdf_gap
from mcmc_check.report.figures.displays import paired_bars
from mcmc_check.report.figures.validation import probability_plot, shifts, wealth
from mcmc_check.report.sections.comparison import density_sections

_SHIFTS = 9
_UPDATES_SHOWN = 9
_STATES_SHOWN = 10
_RANK_PLOTS = 9
_MEETING = "Chains from different starts"


def validation_sections(result: Validation) -> list[Section]:
    source = Text(f"These tests use data simulated from `{result.settings['model']}`.")
    frame = pd.DataFrame(_outcomes(result.checks), columns=["test", "outcome", "details"])
    how = "Once a test has failed, some of the later ones are skipped."
    table = Table.of("The tests", how, frame, {name: name for name in frame}, None)
    return [Section("Tests on simulated data", [source, table, *_galleries(result.checks)])]


def _galleries(checks: Record) -> Iterator[Gallery]:
    if test := checks.jumps if checks.jumps and checks.jumps.failed else checks.invariance:
        evidence, changes = wealth(test.wealth, test.alpha), shifts(test.table["z"].head(_SHIFTS))
        yield Gallery(
            "Invariance",
            "Applied to exact posterior draws, a correct step changes no statistic on average. The "
            "evidence against it then stays below the dashed line, and the bars stay in the grey "
            "band. Each bar names a variable and a feature of it: `level` is its location, "
            "`product` its correlation with another, and `pull of the data` its dependence on the "
            "data. `given the data` marks what remains after a regression on the data.",
            [("Evidence against the sampler", evidence), ("Largest changes", changes)],
        )
    if checks.updates:
        worst_first = sorted(checks.updates.items(), key=lambda item: not item[1].failed)
        panels = [
            (f"{name} (wrong)" if t.failed else name, shifts(t.table["z"].head(_SHIFTS // 2)))
            for name, t in worst_first[:_UPDATES_SHOWN]
        ]
        how = (
            "The same test is applied to each named update. Long bars show which statistics a "
            "wrong update changes."
        )
        yield Gallery("Each update alone", how, panels)
    if checks.geweke:
        yield Gallery(
            "Geweke's P-P plots",
            "The model's joint distribution is simulated in two ways: directly, and by alternating "
            "the step with fresh data. The points should follow the diagonal.",
            [(name, probability_plot(*curve)) for name, curve in checks.geweke.curves.items()],
        )
    if checks.exact:
        top, panels = slice(_STATES_SHOWN), []
        for case in checks.exact:
            caption = f"{case.sweeps:,} sweeps{' (differs)' if case.failed else ''}"
            shares = case.frequencies[top], case.probabilities[top]
            panels.append((caption, paired_bars(case.states[top], *shares, "probability", "exact")))
        how = (
            "The bars show how often the step visits the most probable states, on small simulated "
            "data sets. Each should end at the mark for its exact probability."
        )
        yield Gallery("State frequencies against the exact posterior", how, panels)


def _outcomes(checks: Record) -> list[tuple[str, str, str]]:
    def outcome(failed: bool) -> str:
        return "no error found" if not failed else "differs" if checks.disagreement else "fail"

    def skipped(name: str, needs: str) -> tuple[str, str, str]:
        stopped = checks.failed or checks.disagreement
        return (name, "not run", "stopped earlier" if stopped else f"needs {needs}")

    rows = [("The model", "disagrees", checks.disagreement.parts)] if checks.disagreement else []
    rows += [
        (f"Conditional of {c.name}", outcome(c.failed), f"{plural(c.pairs, 'pair')} of states")
        for c in checks.conditionals
    ]
    updates = [(f"Update {name}", test) for name, test in checks.updates.items()]
    for name, test in [("Invariance", checks.invariance), *updates, ("Jump sizes", checks.jumps)]:
        if test:
            size = f"{plural(test.replicates, 'replicate')} of {plural(test.sweeps, 'sweep')}"
            rows.append((name, outcome(test.failed), size))
    if geweke := checks.geweke:
        size = f"{geweke.chains:,} chains of {LENGTH} sweeps"
        rows.append(("Geweke's test", outcome(geweke.failed), size))
    else:
        rows.append(
            skipped("Geweke's test", "simulate_data, and a step that returns every variable")
        )
    if checks.exact:
        failed = any(case.failed for case in checks.exact)
        rows.append(
            ("Exact frequencies", outcome(failed), plural(len(checks.exact), "small data set"))
        )
    else:
        rows.append(skipped("Exact frequencies", "a small discrete space"))
    if reach := checks.reach:
        met = f"chains met on {len(reach.apart) - reach.stuck} of {len(reach.apart)} data sets"
        rows.append((_MEETING, met, f"up to {reach.sweeps:,} sweeps"))
    else:
        rows.append((_MEETING, "not run", "stopped earlier"))
    return rows


def calibration_sections(result: Calibration) -> list[Section]:
    found = result.uniformity
    band = found.lower - GRID, found.upper - GRID
    panels = []
    for name, row in result.table.head(_RANK_PLOTS).iterrows():
        curve = ecdf_gap(GRID, found.ecdf[row["row"]] - GRID, *band, "rank of the true value")
        panels.append((f"{name} ({row['shape']})" if row["shape"] else str(name), curve))
    gallery = Gallery(
        "Ranks of the true values",
        "A correct fit keeps every curve inside its band. A hump means a bias, and an upward one "
        "means that the draws are too high. Up then down means that they are too narrow, and down "
        "then up too wide.",
        panels,
    )
    how = (
        "An excess above 1 means that the curve leaves its band. Bias and width are in standard "
        f"errors. One draw in about {result.thinning:,} was used."
    )
    headings = {"excess": "excess", "bias_z": "bias", "width_z": "width", "shape": "reading"}
    table = Table.of("Every statistic", how, result.table, headings, "statistic")
    density = density_sections(result.density) if result.density else []
    return [Section("Calibration", [gallery, table]), *density]
