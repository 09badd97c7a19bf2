"""From a run and a density to a verdict."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mcmc_check.agreement.closeups import Closeup
from mcmc_check.agreement.counted import counted
from mcmc_check.agreement.judge import (
    MIN_ESS,
    STUCK,
    rare_flags,
    stated,
    unconverged,
    unresolved,
    wild,
)
from mcmc_check.arguments import EVALUATIONS, RAREST_FLAG
from mcmc_check.density import findings as say
from mcmc_check.density.descriptions import describe, picture, redrawn
from mcmc_check.density.modes import missed_mode
from mcmc_check.density.outliers import wild_elements
from mcmc_check.density.problem import FEWEST_DRAWS, Evaluated, Problem
from mcmc_check.density.residuals import LEVEL, VALUE
from mcmc_check.density.result import COLUMNS, DensityTest
from mcmc_check.density.rounds import Rounds, Test
from mcmc_check.density.support import OFTEN, Element
from mcmc_check.draws.form import Draws
from mcmc_check.models.story import Story
from mcmc_check.results import Finding, Verdict, about, worst_verdict
from mcmc_check.running.pool import Pool
from mcmc_check.running.streams import stream

_REPORTED = 3
_LIVELY = 0.2
_PLAIN = (LEVEL, VALUE)
_HEADROOM = 1.3  # on the draws asked for
_TO_FAIL = 1.75  # times the error that withholds a pass, as a failure allows for a slow part
_HOPELESS = 1000  # times as many draws


@dataclass(frozen=True)
class Settings:
    alpha: float
    tolerance: float
    seed: int
    evaluations: int = EVALUATIONS
    names: list[str] | None = None  # the variables to test; the density still gets the others
    unresolved: float = 0.0
    auxiliary: list[str] = field(default_factory=list)


def against_density(
    run: Draws, story: Story, data: Any, pool: Pool, settings: Settings
) -> DensityTest:
    """Every test but the search for modes, which is worth its cost only if these find nothing."""
    run, _, notes, doubts = counted(run, "the draws")
    broken = [name for name, values in run.variables.items() if not np.isfinite(values).all()]
    if broken := [name for name in broken if name in (settings.names or broken)]:
        advice = "Look for an overflow, a log of zero or a division by zero in the sampler."
        before = "There are NaN or infinite draws of "
        return DensityTest(findings=about(broken, "non_finite", Verdict.FAIL, before, ".", advice))
    evaluated = Evaluated.of(run, story, data, run.symmetry, stream(settings.seed, "prior"))
    notes += say.impossible_draws(evaluated.recorded)
    if worst_verdict(notes) == Verdict.FAIL:
        return DensityTest(findings=notes)
    if (usable := np.isfinite(evaluated.log_density).sum()) < FEWEST_DRAWS:
        message = f"There are only {usable} draws with a finite density, too few to test."
        short = Finding("too_few_draws", Verdict.INCONCLUSIVE, message, "Run longer.")
        return DensityTest(findings=[short, *notes], longer=100)
    problem = Problem(evaluated, settings.names or list(run.variables))
    notes += say.of_support(problem)
    if not problem.support.variables:
        message = "There is no element that the density lets move, so nothing was tested."
        nothing = Finding("untested", Verdict.INCONCLUSIVE, message, "", tuple(run.variables))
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
    against = any(f.verdict != Verdict.PASS and f.code != "untested" for f in findings)
    return [f for f in findings if not (against and f.code in ("agrees", "unresolved"))]


def _judged(
    problem: Problem, rounds: Rounds, doubts: list[Finding], settings: Settings
) -> DensityTest:
    table, tolerance = _table(problem, rounds), settings.tolerance
    shortfall = np.fmax((table["resolution"] / tolerance) ** 2, MIN_ESS / table["ess"])
    by_array = shortfall.groupby(table["owner"].to_numpy())
    slowest = by_array.rank(
        method="first", ascending=False
    ) <= settings.unresolved * by_array.transform("size")
    excused = (slowest | table["owner"].isin(settings.auxiliary)) & (shortfall > 1)
    excused &= ~(table["r_hat"] > STUCK)
    needed = table[~excused].assign(shortfall=shortfall).sort_values("shortfall", ascending=False)
    apart = unconverged(needed["r_hat"], needed["ess"], "", "The sampler's chains")
    trusted = not (doubts or apart)
    differences, suspect, closeups = _differences(problem, rounds, settings, trusted)
    frozen = [*problem.support.frozen, *_never_changed(rounds)]
    findings = [*say.never_updated(problem, frozen), *differences, *doubts, *apart]

    short = needed[needed["shortfall"] > 1]
    # An element that was tested at fewer draws than there are, for lack of calls, needs no more.
    growth = short["shortfall"] * np.where(rounds.out_of_calls, short["draws"] / problem.size, 1)
    hopeless = (growth > _HOPELESS) & (short["ess"].fillna(np.inf) >= MIN_ESS)
    longer = float(_HEADROOM * np.max(growth[~hopeless].to_numpy(), initial=0))
    if worst_verdict(findings) != Verdict.FAIL:
        findings += say.out_of_reach(list(short.index[hopeless]))
        if longer > _HEADROOM and (trusted or longer < 500):
            findings.append(
                say.too_few_draws(short[~hopeless], longer, problem.run.n_draws, tolerance)
            )
        elif trusted and not hopeless.all():
            findings.append(say.out_of_calls(list(short.index[~hopeless]), settings.evaluations))
        findings += wild(
            list(map(problem.name_of, wild_elements(problem, tolerance))), "the density allows"
        )
    table["resolution"] = stated(table["resolution"], _TO_FAIL, tolerance)
    needed = table[~excused]
    resolved = needed.drop(short.index[hopeless])
    n_tests, resolution = len(rounds.tests), float(needed["resolution"].max())
    if len(resolved):
        worst = float(resolved["resolution"].max())
        findings.append(say.agrees(len(table), worst, len(table) - len(resolved)))
    findings += unresolved(list(table.index[excused]), tolerance)
    if worst_verdict(findings) == Verdict.PASS:
        findings += rare_flags(list(table.index[table["rarest"] < RAREST_FLAG]), tolerance)
    return DensityTest(
        findings=findings,
        table=table.sort_values(["p_value", "z"], ascending=[True, False], key=abs)[COLUMNS],
        resolution=resolution if len(needed) else np.inf,
        n_tests=n_tests,
        tolerance=tolerance,
        critical=rounds.demands.critical,
        longer=max(longer, 4 if apart else 2 if suspect else 1),
        closeups=closeups,
        problem=problem,
        suspect=suspect,
    )


def _never_changed(rounds: Rounds) -> list[Element]:
    """Whole numbers that never change, in an array whose others change about as the moves do."""
    rates: dict[str, dict[int, float]] = defaultdict(dict)
    for element in rounds.elements:
        move, outcome = element.single, element.outcomes[element.single]
        if move.variable.integer and outcome.expected_changes >= OFTEN:
            rates[move.variable.name][move.element] = outcome.changes / outcome.expected_changes
    return [
        (name, element)
        for name, own in rates.items()
        if np.median([rate for rate in own.values() if rate] or [0]) > _LIVELY
        for element, rate in own.items()
        if not rate
    ]


def _table(problem: Problem, rounds: Rounds) -> pd.DataFrame:
    rows = {}
    for element in rounds.elements:
        (move, outcome, resolution), worst = element.limiting, min(element.tests, key=_rank)
        name, (kind, detail, partner) = move.variable.name, worst.statistic
        values = problem.states[name].reshape(len(problem.log_density), -1)[:, move.element]
        statistic = f"{kind} {detail}" if kind == VALUE else kind
        if partner >= 0:
            statistic = f"dependence on {problem.name_of(problem.features.owners[partner])}"
        with np.errstate(over="ignore", invalid="ignore"):
            moments = {"mean": float(values.mean()), "sd": float(values.std())}
        rows[problem.name_of((name, move.element))] = (
            moments
            | {key: getattr(outcome, key) for key in ("ess", "r_hat", "draws", "rarest")}
            | {
                "owner": name,
                "resolution": resolution,
                "statistic": statistic,
                "z": worst.z,
                "p_value": worst.p_value,
            }
        )
    return pd.DataFrame.from_dict(rows, "index")


def _rank(test: Test) -> tuple[float, float, float]:
    return test.p_value, test.face_p_value, -abs(test.z)


def _plainness(test: Test) -> float:
    """A shift disturbs every other statistic, and a wrong dependence disturbs the spreads."""
    kind, _, partner = test.statistic
    weight = 0.5 if len(test.moves) > 1 else 1.2 if partner >= 0 else 2 if kind in _PLAIN else 1
    return -weight * abs(test.z)


def _differences(
    problem: Problem, rounds: Rounds, settings: Settings, trusted: bool
) -> tuple[list[Finding], Test | None, list[Closeup]]:
    """The findings, the test that is most worth confirming, and pictures of the worst elements."""
    flagged = [test for test in rounds.tests if test.face_p_value <= settings.alpha]
    proven = trusted and any(test.p_value <= settings.alpha for test in flagged)
    alone = [test for element in rounds.elements for test in element.tests]
    by_element: dict[str, Test] = {}
    for test in sorted(flagged, key=_plainness) or sorted(alone, key=_rank):
        move = test.moves[0]
        element = move.element if len(test.moves) == 1 else None
        if element is not None or not by_element:
            by_element.setdefault(problem.name_of((move.variable.name, element)), test)
    findings: list[Finding] = []
    closeups, rng, said = [], stream(settings.seed, "redraw"), set()
    for name, test in list(by_element.items())[:_REPORTED]:
        found = redrawn(problem, test.moves[0], rng, 45 if flagged else 6)
        closeups.append(
            picture(problem.name_of((test.moves[0].variable.name, test.moves[0].element)), *found)
        )
        names, message = describe(problem, test, *found)
        if not flagged or frozenset(names) in said:
            continue
        said.add(frozenset(names))
        if proven:
            advice = "" if findings else f"Check the code that draws `{name}`, and the density."
            findings.append(Finding("differs", Verdict.FAIL, message, advice, names))
        else:
            advice = "There are too few effective draws there to be sure. Run longer."
            advice = advice if trusted and not findings else ""
            findings.append(
                Finding("may_differ", Verdict.INCONCLUSIVE, f"Possibly: {message}", advice, names)
            )
    if not flagged:
        return [], None, closeups
    rest = list(by_element)[_REPORTED:]
    findings += about(rest, findings[0].code, findings[0].verdict, "Tests also single out ", ".")
    return findings, next(iter(by_element.values())), closeups
