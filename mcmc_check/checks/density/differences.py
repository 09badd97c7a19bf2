"""The findings against a run: the tests that stand out, and the elements that never change."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.agreement.closeups import Closeup, closeup
from mcmc_check.checks.density.descriptions import describe, redrawn
from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.residuals import LEVEL, VALUE
from mcmc_check.checks.density.rounds import Rounds, Test
from mcmc_check.checks.density.support import OFTEN, Element
from mcmc_check.core import Code, Finding, Verdict, about

POSSIBLY = "A possible difference: "
_REPORTED = 3
_LIVELY = 0.2  # the sampler's changes of an element, over those that the move would make


@dataclass(frozen=True)
class Differences:
    findings: list[Finding]
    suspect: Test | None  # the test behind the first of them
    closeups: list[Closeup]  # of the elements that stand out most, whether or not they differ


def on_your_data(message: str) -> str:
    """Beside findings on simulated data, a difference must say which data it is about."""
    return (
        message if message.startswith("On ") else f"On your data, {message[0].lower()}{message[1:]}"
    )


def differences(
    problem: Problem, rounds: Rounds, alpha: float, trusted: bool, rng: Generator
) -> Differences:
    """Unless the run is `trusted` to have converged, a difference is only a possibility."""
    flagged = sorted((t for t in rounds.tests if t.face_p_value <= alpha), key=_plainness)
    unflagged = sorted((t for t in rounds.tests if len(t.moves) == 1), key=lambda t: t.rank)
    by_element: dict[str, Test] = {}
    for test in flagged or unflagged:
        if len(test.moves) == 1 or not by_element:  # a whole array is named only if it comes first
            move = test.moves[0]
            element = move.element if len(test.moves) == 1 else None
            by_element.setdefault(problem.name_of((move.variable.name, element)), test)
    closeups = []
    said: dict[frozenset[str], tuple[tuple[str, ...], str]] = {}  # a pair is described once
    for test in list(by_element.values())[:_REPORTED]:
        move = test.moves[0]
        found = redrawn(problem, move, rng, bool(flagged))
        closeups.append(closeup(problem.name_of((move.variable.name, move.element)), *found, 0))
        names, message = describe(problem, test, *found)
        said.setdefault(frozenset(names), (names, message))
    if not flagged:
        return Differences([], None, closeups)

    if trusted and any(test.p_value <= alpha for test in flagged):
        code, verdict, opening = Code.DIFFERS, Verdict.FAIL, ""
        advice = f"Check the code that draws `{next(iter(by_element))}` against the density."
    else:
        code, verdict, opening = Code.MAY_DIFFER, Verdict.INCONCLUSIVE, POSSIBLY
        advice = "There are too few effective draws to be sure, so run longer." if trusted else ""
    findings = [
        Finding(code, verdict, opening + message, "" if place else advice, names)
        for place, (names, message) in enumerate(said.values())
    ]
    findings += about(
        list(by_element)[_REPORTED:],
        code,
        verdict,
        "There are also signs of differences in {}, which may follow from those above.",
    )
    return Differences(findings, flagged[0], closeups)


def never_updated(problem: Problem, rounds: Rounds) -> list[Finding]:
    return about(
        [problem.name_of(each) for each in (*problem.support.frozen, *_frozen_integers(rounds))],
        Code.NEVER_UPDATED,
        Verdict.FAIL,
        "On your data the sampler never changes {}, although the density allows other values and "
        "the rest of the array moves freely.",
        "Check the range of the loop over its elements.",
    )


def _plainness(test: Test) -> float:
    """A shift disturbs every other statistic, and a wrong dependence disturbs the spreads."""
    kind, _, partner = test.statistic
    if len(test.moves) > 1:
        return -0.5 * abs(test.z)
    return -(1.2 if partner >= 0 else 2 if kind in (LEVEL, VALUE) else 1) * abs(test.z)


def _frozen_integers(rounds: Rounds) -> list[Element]:
    """Those that never change, in an array whose others change about as often as the moves do."""
    rates: dict[str, dict[int, float]] = defaultdict(dict)
    for element in rounds.elements:
        move, outcome = element.single, element.outcomes[element.single]
        variable = move.variable
        if variable.integer and not variable.clusters and outcome.expected_changes >= OFTEN:
            rates[variable.name][move.element] = outcome.changes / outcome.expected_changes
    return [
        (name, element)
        for name, own in rates.items()
        if np.median([rate for rate in own.values() if rate] or [0]) > _LIVELY
        for element, rate in own.items()
        if not rate
    ]
