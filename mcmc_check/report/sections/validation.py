"""The sampler on simulated data."""

import pandas as pd

from mcmc_check.checks.validation.geweke import LENGTH
from mcmc_check.checks.validation.reach import DATA_SETS
from mcmc_check.checks.validation.record import Record
from mcmc_check.checks.validation.validate import Validation
from mcmc_check.core import plural
from mcmc_check.report.blocks import Block, Gallery, Section, Table, Text
from mcmc_check.report.figures.paired_bars import paired_bars
from mcmc_check.report.figures.probability_plot import probability_plot
from mcmc_check.report.figures.shifts import shifts
from mcmc_check.report.figures.wealth import wealth

_SHIFTS = 9
_UPDATES_SHOWN = 9
_STATES_SHOWN = 10


def validation_sections(result: Validation) -> list[Section]:
    checks = result.checks
    blocks: list[Block] = [
        Text(f"These checks use data simulated from `{result.settings['model']}`."),
        Table.of(
            "The checks",
            "They run in this order, and stop at a failure.",
            pd.DataFrame(_outcomes(checks), columns=["check", "outcome", "size"]),
            {"check": "check", "outcome": "outcome", "size": "size"},
            None,
        ),
    ]
    if test := checks.jumps if checks.jumps and checks.jumps.failed else checks.invariance:
        blocks.append(
            Gallery(
                "Invariance",
                "A right step changes no statistic on average. The evidence then stays near zero, "
                "and the bars within the grey.",
                [
                    ("Evidence so far", wealth(test.wealth, test.alpha)),
                    ("Largest changes", shifts(test.table["z"].head(_SHIFTS))),
                ],
            )
        )
    if checks.updates:
        worst_first = sorted(checks.updates.items(), key=lambda item: not item[1].failed)
        blocks.append(
            Gallery(
                "Each update alone",
                "The same test for each named update. Long bars show what a wrong one moves.",
                [
                    (name + " (wrong)" * test.failed, shifts(test.table["z"].head(_SHIFTS // 2)))
                    for name, test in worst_first[:_UPDATES_SHOWN]
                ],
            )
        )
    if checks.geweke:
        blocks.append(
            Gallery(
                "Geweke's P-P plots",
                "The model's joint distribution, simulated directly and by alternating the step "
                "with fresh data. The points should follow the diagonal.",
                [(name, probability_plot(*curve)) for name, curve in checks.geweke.curves.items()],
            )
        )
    if checks.exact:
        top = slice(_STATES_SHOWN)
        blocks.append(
            Gallery(
                "Visits against the exact posterior",
                "The likeliest states of small simulated cases. Each bar should end at its mark.",
                [
                    (
                        f"{case.sweeps:,} sweeps" + " (differs)" * case.failed,
                        paired_bars(
                            case.states[top],
                            case.frequencies[top],
                            case.probabilities[top],
                            "probability",
                            "exact",
                        ),
                    )
                    for case in checks.exact
                ],
            )
        )
    return [Section("Validation", blocks)]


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
    tests = [("Invariance", checks.invariance)] + [
        (f"Update {n}", t) for n, t in checks.updates.items()
    ]
    tests.append(("Jumps", checks.jumps))
    rows += [
        (
            name,
            outcome(t.failed),
            f"{plural(t.replicates, 'replicate')} of {plural(t.sweeps, 'sweep')}",
        )
        for name, t in tests
        if t
    ]
    if geweke := checks.geweke:
        rows.append(
            ("Geweke", outcome(geweke.failed), f"{geweke.chains:,} chains of {LENGTH} sweeps")
        )
    else:
        rows.append(skipped("Geweke", "simulate_data and a whole state"))
    if checks.exact:
        failed = any(case.failed for case in checks.exact)
        rows.append(("Exact", outcome(failed), plural(len(checks.exact), "small case")))
    else:
        rows.append(skipped("Exact", "a small discrete space"))
    if reach := checks.reach:
        met = f"chains met on {DATA_SETS - reach.stuck} of {DATA_SETS} data sets"
        rows.append(("Reach", met, f"up to {reach.sweeps:,} sweeps"))
    else:
        rows.append(skipped("Reach", "nothing"))
    return rows
