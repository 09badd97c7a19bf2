"""Testing every element, and spending more of the density's calls on those that need them.

1. Each element is moved alone, at as many draws as would resolve it if it were independent.
2. One that this leaves unresolved, for being correlated with others, is moved together with them.
3. One that is still unresolved, or looks suspicious, is tested at more draws.

All of these tests are counted against `alpha`, whether or not they are made.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

from mcmc_check.arguments import POWER
from mcmc_check.arrays import Array
from mcmc_check.density.elements import Outcome, Sample, examine
from mcmc_check.density.moves import Move, single_move
from mcmc_check.density.problem import Problem
from mcmc_check.density.regression import Regression
from mcmc_check.density.residuals import TOGETHER, Statistic
from mcmc_check.density.significance import significance
from mcmc_check.density.target import Target
from mcmc_check.running.pool import Pool
from mcmc_check.running.progress import progress
from mcmc_check.running.streams import stream

_SHARES = {"element": 0.7, "pair": 0.2, "variable": 0.1}  # of alpha
_TRIES = 4  # the most tests that one statistic of one element can get
_EFFICIENCY = 0.5  # a little under what a move has for an independent, normal element
_CHEAP = 30_000  # calls that are spent even if fewer would do
_FEWEST = 200  # draws worth testing at
_TASKS, _SMALLEST_TASK = 32, 200_000  # calls


@dataclass(frozen=True)
class Test:
    moves: list[Move]  # several, if their residuals were summed over a variable
    statistic: Statistic
    z: float
    p_value: float  # allowing for every other test, and for the error in the autocorrelation time
    face_p_value: float  # with that time taken as known


class Tested(NamedTuple):
    """An element, by the move that resolves it best."""

    move: Move
    outcome: Outcome
    tests: list[Test]  # of all its moves


class Rounds:
    def __init__(
        self, problem: Problem, pool: Pool, alpha: float, tolerance: float, seed: int, calls: int
    ) -> None:
        self._problem, self._pool, self._seed = problem, pool, seed
        self._alpha, self._tolerance, self._calls_left = alpha, tolerance, calls
        rng, variables = stream(seed, "moves"), problem.support.variables
        self._singles = [
            single_move(variable, int(element), problem.pilot, rng)
            for variable in variables
            for element in variable.free
        ]
        by_move = [move.calls + 1 for move in self._singles]
        items = sum(len(variable.free) for variable in variables if variable.clusters)
        self.counts = {
            "element": sum(by_move),
            "pair": sum(by_move) * (len(problem.features.owners) + items) + 1,
            "variable": 13 * len(variables),
        }
        self._critical = float(-ndtri(alpha / 2 / self._multiplicity("element")))
        self.elements: list[Tested] = []
        self.of_variables: list[Test] = []
        self.out_of_calls = False

    @property
    def tests(self) -> list[Test]:
        return [test for element in self.elements for test in element.tests] + self.of_variables

    def run(self) -> None:
        problem, calls = self._problem, sum(move.calls for move in self._singles)
        needed = ((self._critical + ndtri(POWER)) / self._tolerance) ** 2 / _EFFICIENCY
        size = self._affordable(max(ceil(needed), _CHEAP // calls), calls, least=_FEWEST)
        rng = stream(self._seed, "tuning")
        moves = [move.tuned(problem.target, *self._pilot, rng) for move in self._singles]
        self.elements = self._examine(moves, size, "alone", pooled=True)
        if any(test.p_value <= self._alpha for test in self.tests):
            return
        self._try_regressions(size)
        for attempt in range(_TRIES - 2):
            self._try_more_draws(attempt)

    @property
    def _pilot(self) -> tuple[dict[str, Array], Array]:
        return self._problem.pilot, self._problem.pilot_log_density

    def _try_regressions(self, size: int) -> None:
        wanting = [
            at
            for at, (move, outcome, _) in enumerate(self.elements)
            if outcome.resolution > self._tolerance and outcome.efficiency < _EFFICIENCY
            if not move.is_gibbs
        ]
        if not wanting or len(self.elements) < 2 or self._affordable(size, 2 * len(wanting)) < size:
            return
        problem, rng = self._problem, stream(self._seed, "regression")
        regression = Regression(problem.support.variables, problem.pilot)
        moves = {
            at: move
            for at in wanting
            if (
                move := regression.move(self.elements[at].move, problem.target, self._pilot[1], rng)
            )
        }
        self._retest(moves, size, "together")

    def _try_more_draws(self, attempt: int) -> None:
        """Sizes are rounded up to powers of two, so that few samples need be drawn up."""
        if any(test.p_value <= self._alpha for test in self.tests):
            return
        by_size: dict[int, dict[int, Move]] = defaultdict(dict)
        for at, (move, outcome, tests) in enumerate(self.elements):
            suspicious = [test for test in tests if test.face_p_value <= self._alpha]
            factor = 1.3 * min(outcome.resolution / self._tolerance, 1e3) ** 2
            if outcome.draws >= self._problem.size:
                continue
            if suspicious:
                by_size[self._problem.size][at] = suspicious[0].moves[0]
            # Where the draws tested are already correlated, those between them add little.
            elif factor > 1.3 and outcome.time < 3 and np.isfinite(outcome.resolution):
                size = 2 ** ceil(np.log2(outcome.draws * factor))
                by_size[min(size, self._problem.size)][at] = move
        for size, moves in sorted(by_size.items()):
            if self._affordable(size, sum(move.calls for move in moves.values())) >= size:
                self._retest(moves, size, f"more {attempt} {size}")

    def _retest(self, moves: dict[int, Move], size: int, purpose: str) -> None:
        for at, new in zip(moves, self._examine(list(moves.values()), size, purpose)):
            old = self.elements[at]
            best = new if new.outcome.resolution < old.outcome.resolution else old
            kept = [test for test in old.tests if test.moves[0] is not new.move]
            self.elements[at] = best._replace(tests=kept + new.tests)

    def _affordable(self, size: int, calls: int, least: int = 0) -> int:
        size = min(size, self._problem.size)
        self.out_of_calls |= size * calls > self._calls_left
        return min(size, max(self._calls_left // calls, least))

    def _examine(
        self, moves: list[Move], size: int, purpose: str, pooled: bool = False
    ) -> list[Tested]:
        if not moves:
            return []
        sample, calls = self._problem.sample(size), size * sum(move.calls for move in moves)
        self._calls_left -= calls
        length = ceil(len(moves) / min(_TASKS, 1 + calls // _SMALLEST_TASK))
        target, among = self._problem.target, len(self._singles)
        tasks = (
            (
                moves[at : at + length],
                target,
                sample,
                self._critical,
                among,
                self._seed,
                purpose,
                at,
            )
            for at in range(0, len(moves), length)
        )
        outcomes: list[Outcome] = []
        sums: dict[tuple[str, str, int], Array] = {}
        with progress(["Testing against the density"], len(moves)) as advance:
            for found, parts in self._pool.map(_examine_some, tasks):
                outcomes += found
                sums |= {key: sums.get(key, 0) + part for key, part in parts.items()}
                advance(0, len(found))
        if pooled:
            self.of_variables = self._pooled(moves, sums, sample)
        return list(map(self._tested, moves, outcomes))

    def _tested(self, move: Move, outcome: Outcome) -> Tested:
        each = zip(outcome.statistics, outcome.z, outcome.dof)
        tests = [self._test([move], Statistic(*which), z, dof) for which, z, dof in each]
        return Tested(move, outcome, tests)

    def _pooled(
        self, moves: list[Move], sums: dict[tuple[str, str, int], Array], sample: Sample
    ) -> list[Test]:
        """An error that is small in each element of an array can be plain in their sum."""
        tests = []
        for (name, kind, detail), total in sums.items():
            if len(own := [move for move in moves if move.variable.name == name]) > 1:
                series = total[None] / max(np.abs(total).max(), 1)
                found = significance(series, sample.chains, sample.origin, len(moves))
                changes = np.count_nonzero(np.diff(np.round(total, 1)))
                dof = min(found.dof[0], changes)
                tests.append(self._test(own, Statistic(kind, detail), found.z[0], dof))
        return tests

    def _test(self, moves: list[Move], statistic: Statistic, z: float, dof: float) -> Test:
        paired = statistic.partner >= 0 or statistic.kind == TOGETHER
        family = "variable" if len(moves) > 1 else "pair" if paired else "element"
        tails = stdtr([np.clip(dof, 1e-3, 1e7), 1e7], -abs(z))
        p_value, face_p_value = np.minimum(2 * tails * self._multiplicity(family), 1)
        return Test(moves, statistic, float(z), float(p_value), float(face_p_value))

    def _multiplicity(self, family: str) -> float:
        return self.counts[family] * _TRIES / _SHARES[family]


def _examine_some(
    moves: list[Move],
    target: Target,
    sample: Sample,
    critical: float,
    among: int,
    seed: int,
    purpose: str,
    first: int,
) -> tuple[list[Outcome], dict[tuple[str, str, int], Array]]:
    """Also returns each kind of residual, summed over each variable's elements."""
    outcomes: list[Outcome] = []
    sums: dict[tuple[str, str, int], Array] = {}
    for number, move in enumerate(moves, first):
        rng = stream(seed, "density", purpose, number)
        outcome, residuals = examine(move, target, sample, critical, among, rng)
        outcomes.append(outcome)
        for (kind, detail, _), series in zip(residuals.statistics, residuals.series):
            if kind != TOGETHER:
                key = move.variable.name, kind, detail
                sums[key] = sums.get(key, 0) + series
    return outcomes, sums
