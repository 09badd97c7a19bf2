"""From a run and a density to a verdict."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mcmc_check.checks.agreement import judge
from mcmc_check.checks.agreement.counted import counted
from mcmc_check.checks.density import findings as say
from mcmc_check.checks.density.differences import differences, never_updated
from mcmc_check.checks.density.modes import missed_mode
from mcmc_check.checks.density.outliers import wild_elements
from mcmc_check.checks.density.problem import FEWEST_DRAWS, Evaluated, Problem
from mcmc_check.checks.density.residuals import VALUE
from mcmc_check.checks.density.result import COLUMNS, DensityTest
from mcmc_check.checks.density.rounds import Rounds
from mcmc_check.checks.diagnostics.convergence import non_finite
from mcmc_check.core import Code, DataSet, Finding, Verdict, worst_verdict
from mcmc_check.core.arguments import EVALUATIONS, RAREST_FLAG
from mcmc_check.core.streams import stream
from mcmc_check.draws import Draws
from mcmc_check.models import ResolvedModel
from mcmc_check.running.pool import Pool

_HEADROOM = 1.3  # on the draws asked for
_TO_FAIL = 1.75  # times the error that withholds a pass, as a failure allows for a slow part
_HOPELESS = 1000  # times as many draws


@dataclass(frozen=True, kw_only=True)
class Settings(judge.Demands):
    seed: int
    evaluations: int = EVALUATIONS


def against_density(
    run: Draws, model: ResolvedModel, data: DataSet, pool: Pool, settings: Settings
) -> DensityTest:
    """Every test but the search for modes, which is worth its cost only if these find nothing."""
    run, _, notes, doubts = counted(run, "the draws")
    names = settings.names or list(run.variables)
    if broken := [name for name in names if not np.isfinite(run.variables[name]).all()]:
        return DensityTest(findings=non_finite(broken))
    evaluated = Evaluated.of(run, model, data, run.symmetry, stream(settings.seed, "prior"))
    notes += say.impossible_draws(evaluated.recorded)
    if worst_verdict(notes) == Verdict.FAIL:
        return DensityTest(findings=notes)
    if (usable := np.isfinite(evaluated.log_density).sum()) < FEWEST_DRAWS:
        message = f"There are only {usable} draws with a finite density, too few to test."
        short = Finding.doubt(Code.TOO_FEW_DRAWS, message, "Run longer.")
        return DensityTest(findings=[short, *notes], longer=100)
    problem = Problem(evaluated, names)
    notes += say.of_support(problem)
    if not problem.support.variables:
        message = "No element can be tested against the density, so nothing was tested."
        nothing = Finding.doubt(Code.UNTESTED, message, "", list(run.variables))
        return DensityTest(findings=notes if problem.support.untested else [nothing, *notes])
    rounds = Rounds(
        problem, pool, settings.alpha, settings.tolerance, settings.seed, settings.evaluations
    )
    rounds.run()
    result = _judged(problem, rounds, doubts, settings)
    return replace(result, findings=_without_false_comfort(result.findings + notes))


def with_modes_searched(result: DensityTest, seed: int) -> DensityTest:
    if result.problem is None or result.verdict == Verdict.FAIL or result.suspect:
        return result
    if (mode := missed_mode(result.problem, stream(seed, "modes"))) is None:
        return result
    findings = [say.missed(result.problem, mode), *result.findings]
    return replace(result, findings=_without_false_comfort(findings), longer=1)


def _without_false_comfort(findings: list[Finding]) -> list[Finding]:
    """That the tested elements agree is worth saying only if nothing is said against them."""
    if worst_verdict(findings) == Verdict.FAIL:  # and then doubts are beside the point
        findings = [f for f in findings if f.verdict != Verdict.INCONCLUSIVE]
    against = any(f.verdict != Verdict.PASS and f.code != Code.UNTESTED for f in findings)
    return [f for f in findings if not (against and f.code in (Code.AGREES, Code.UNRESOLVED))]


def _judged(
    problem: Problem, rounds: Rounds, doubts: list[Finding], settings: Settings
) -> DensityTest:
    table, tolerance = _table(problem, rounds), settings.tolerance
    table["shortfall"] = np.fmax(
        (table["resolution"] / tolerance) ** 2, judge.MIN_ESS / table["ess"]
    )
    slow = judge.may_be_slow(table["shortfall"], table["owner"], table["r_hat"], settings)
    excused = slow & (table["shortfall"] > 1)
    doubts = doubts + judge.unconverged(
        table["r_hat"][~excused], table["ess"][~excused], Code.UNCONVERGED, "sampler"
    )
    found = differences(
        problem, rounds, settings.alpha, not doubts, stream(settings.seed, "redraw")
    )
    findings = [*never_updated(problem, rounds), *found.findings, *doubts]
    short = table[~excused & (table["shortfall"] > 1)].sort_values("shortfall", ascending=False)
    shortfalls, longer = _shortfalls(problem, short, rounds.out_of_calls, not doubts, settings)
    outlying = [problem.name_of(element) for element in wild_elements(problem, tolerance)]
    findings += shortfalls + judge.wild(outlying, "the density allows")

    table["resolution"] = judge.stated(table["resolution"], _TO_FAIL, tolerance)
    if len(resolved := table["resolution"][~excused].drop(short.index)):
        findings.append(say.agrees(len(table), resolved.max(), len(table) - len(resolved)))
    findings += judge.unresolved(list(table.index[excused]), tolerance)
    if worst_verdict(findings) == Verdict.PASS:
        findings += judge.rare_flags(list(table.index[table["rarest"] < RAREST_FLAG]), tolerance)
    return DensityTest(
        findings=findings,
        table=table.sort_values(["p_value", "z"], ascending=[True, False], key=abs)[COLUMNS],
        resolution=np.inf if excused.all() else float(table["resolution"][~excused].max()),
        n_tests=len(rounds.tests),
        tolerance=tolerance,
        critical=rounds.thresholds.critical,
        longer=max(longer, 4 if doubts else 2 if found.suspect else 1),
        closeups=found.closeups,
        problem=problem,
        suspect=found.suspect,
    )


def _shortfalls(
    problem: Problem, short: pd.DataFrame, out_of_calls: bool, trusted: bool, settings: Settings
) -> tuple[list[Finding], float]:
    """Why each of those elements is not resolved, and how many times longer the run must be."""
    findings = []
    if (starved := (short["draws"] < problem.size) & out_of_calls).any():
        findings.append(say.out_of_calls(list(short.index[starved]), settings.evaluations))
    short = short[~starved]
    hopeless = (short["shortfall"] > _HOPELESS) & ~(short["ess"] < judge.MIN_ESS)
    if hopeless.any():
        findings.append(say.out_of_reach(list(short.index[hopeless])))
    if (short := short[~hopeless]).empty:
        return findings, 1
    longer = _HEADROOM * float(short["shortfall"].max())
    # Between modes that chains never cross, a count of draws to run would be fiction.
    if trusted or longer < _HOPELESS / 2:
        findings.append(say.too_few_draws(short, longer, problem.run.n_draws, settings.tolerance))
    return findings, longer


def _table(problem: Problem, rounds: Rounds) -> pd.DataFrame:
    rows = {}
    for element in rounds.elements:
        move, outcome, resolution = element.limiting
        name, worst = move.variable.name, min(element.tests, key=lambda test: test.rank)
        kind, detail, partner = worst.statistic
        statistic = f"{kind} {detail}" if kind == VALUE else kind
        if partner >= 0:
            statistic = f"dependence on {problem.name_of(problem.features.owners[partner])}"
        values = problem.values_of(name, move.element)
        with np.errstate(over="ignore", invalid="ignore"):
            rows[problem.name_of((name, move.element))] = {
                "owner": name,
                "mean": values.mean(),
                "sd": values.std(),
                "resolution": resolution,
                "statistic": statistic,
                "z": worst.z,
                "p_value": worst.p_value,
                **{key: getattr(outcome, key) for key in ("ess", "r_hat", "draws", "rarest")},
            }
    return pd.DataFrame.from_dict(rows, "index")
