"""Testing every element, and spending more of the density's calls on those that need them.

1. Each element is moved alone, at as many draws as would resolve it if it were independent.
2. One that this leaves unresolved, for depending on others, is moved together with them.
3. One that is still unresolved, or looks suspicious, is tested at more draws.

All of these tests are counted against `alpha`, whether or not they are made.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.special import ndtri, stdtr

from mcmc_check.checks.density.elements import Outcome, Sample, Thresholds, examine
from mcmc_check.checks.density.integers import MAX_LEVELS
from mcmc_check.checks.density.moves import Move, single_move
from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.regression import Regression
from mcmc_check.checks.density.residuals import TOGETHER, Statistic
from mcmc_check.checks.density.significance import significance
from mcmc_check.checks.density.target import Target
from mcmc_check.core import Array, progress
from mcmc_check.core.arguments import POWER
from mcmc_check.core.streams import stream
from mcmc_check.running.pool import Pool

_SHARES = {"element": 0.7, "pair": 0.2, "variable": 0.1}  # of alpha
_RETESTS = 2
_TRIES = 3 + _RETESTS  # the most tests that one statistic of one element can get
_EFFICIENCY = 0.5  # a little under what a move has for an independent, normal element
_CHEAP = 30_000  # calls that are spent even if fewer would do
_FEWEST = 200  # draws worth testing at
_TASKS, _SMALLEST_TASK = 32, 200_000  # the latter in calls

Sums = dict[tuple[str, str, int], Array]  # residuals, by variable and statistic


@dataclass(frozen=True)
class Test:
    moves: list[Move]  # several, if their residuals were summed over a variable
    statistic: Statistic
    z: float
    p_value: float  # allowing for every other test, and for the error in the autocorrelation time
    face_p_value: float  # with that time taken as known

    @property
    def rank(self) -> tuple[float, float, float]:
        """The most surprising test sorts first."""
        return self.p_value, self.face_p_value, -abs(self.z)


class Tested:
    """One element, with the latest outcome and tests of each move that it has had."""

    def __init__(self, single: Move) -> None:
        self.single = single
        self.outcomes: dict[Move, Outcome] = {}
        self.tests_by_move: dict[Move, list[Test]] = {}

    @property
    def tests(self) -> list[Test]:
        return [test for tests in self.tests_by_move.values() for test in tests]

    @property
    def limiting(self) -> tuple[Move, Outcome, float]:
        """For the kind of error that is seen worst: the move that sees it best, and how well."""
        resolutions = np.array([outcome.resolutions for outcome in self.outcomes.values()])
        kind = resolutions.min(0).argmax()
        move = list(self.outcomes)[resolutions[:, kind].argmin()]
        return move, self.outcomes[move], float(resolutions[:, kind].min())


class Rounds:
    def __init__(
        self, problem: Problem, pool: Pool, alpha: float, tolerance: float, seed: int, calls: int
    ) -> None:
        self._problem, self._pool, self._seed = problem, pool, seed
        self._alpha, self._calls_left = alpha, calls
        rng, variables = stream(seed, "moves"), problem.support.variables
        self.elements = [
            Tested(
                single_move(variable, element, problem.pilot, rng).tuned(
                    problem.target, problem.pilot, problem.pilot_log_density, rng
                )
            )
            for variable in variables
            for element in variable.free.tolist()
        ]
        statistics = sum(element.single.calls + 2 for element in self.elements)
        items = sum(len(variable.free) for variable in variables if variable.clusters)
        self._counts = {
            "element": statistics,
            "pair": statistics * (len(problem.features.owners) + items) + 1,
            "variable": (MAX_LEVELS + 1) * len(variables),
        }
        critical = float(-ndtri(alpha / 2 / self._multiplicity("element")))
        self.thresholds = Thresholds(critical, tolerance, len(self.elements))
        self._of_variables: list[Test] = []
        self._caution, self.out_of_calls = 1.0, False

    @property
    def tests(self) -> list[Test]:
        return [test for element in self.elements for test in element.tests] + self._of_variables

    def run(self) -> None:
        singles = {element: element.single for element in self.elements}
        calls, thresholds = sum(move.calls for move in singles.values()), self.thresholds
        needed = ((thresholds.critical + ndtri(POWER)) / thresholds.tolerance) ** 2 / _EFFICIENCY
        size = min(max(ceil(needed), _CHEAP // calls), self._problem.size)
        if not self._can_afford(size * calls):
            size = max(self._calls_left // calls, _FEWEST)
        self._pool_variables(*self._examine(singles, size, "alone"))
        if len(self.elements) > 1 and self._dependent():
            regression = Regression(self._problem, stream(self._seed, "regression"))
            self._try_moves(regression.along_line, size, "line")
            self._try_moves(regression.with_scale, size, "scale")
        for attempt in range(_RETESTS):
            self._try_more_draws(attempt)

    @property
    def _settled(self) -> bool:
        return any(test.p_value <= self._alpha for test in self.tests)

    def _dependent(self) -> list[Tested]:
        """The elements that are unresolved because their moves see too little of them."""
        return [
            element
            for element in ([] if self._settled else self.elements)
            for move, outcome, resolution in [element.limiting]
            if resolution > self.thresholds.tolerance and outcome.efficiency < _EFFICIENCY
            if not move.is_gibbs
        ]

    def _try_moves(self, build: Callable[[Move], Move | None], size: int, purpose: str) -> None:
        if (wanting := self._dependent()) and self._can_afford(2 * size * len(wanting)):
            moves = {element: move for element in wanting if (move := build(element.single))}
            self._examine(moves, size, purpose)

    def _try_more_draws(self, attempt: int) -> None:
        """Sizes are rounded up to powers of two, so that few samples need be drawn up."""
        by_size: dict[int, dict[Tested, Move]] = defaultdict(dict)
        for element in [] if self._settled else self.elements:
            move, outcome, resolution = element.limiting
            shortfall = (min(resolution, 1e3) / self.thresholds.tolerance) ** 2
            size = 0
            if suspicious := [test for test in element.tests if test.face_p_value <= self._alpha]:
                move, size = suspicious[0].moves[0], self._problem.size
            # Where the draws tested are already correlated, those between them add little.
            elif shortfall > 1 and outcome.time < 3 and np.isfinite(resolution):
                size = min(2 ** ceil(np.log2(1.2 * outcome.draws * shortfall)), self._problem.size)
            if size > element.outcomes[move].draws:
                by_size[size][element] = move
        for size, moves in sorted(by_size.items()):
            if self._can_afford(size * sum(move.calls for move in moves.values())):
                self._examine(moves, size, f"more {attempt} {size}")

    def _can_afford(self, calls: int) -> bool:
        self.out_of_calls |= calls > self._calls_left
        return calls <= self._calls_left

    def _examine(self, chosen: dict[Tested, Move], size: int, purpose: str) -> tuple[Sums, Sample]:
        sample, moves = self._problem.sample(size), list(chosen.values())
        calls = size * sum(move.calls for move in moves)
        self._calls_left -= calls
        length = max(ceil(len(moves) / min(_TASKS, 1 + calls // _SMALLEST_TASK)), 1)
        shared = self._problem.target, sample, self.thresholds, self._seed, purpose
        tasks = ((moves[at : at + length], at, *shared) for at in range(0, len(moves), length))
        outcomes: list[Outcome] = []
        sums: Sums = {}
        with progress(["Testing against the density"], len(moves)) as advance:
            for found, parts in self._pool.map(_examine_some, tasks):
                outcomes += found
                sums |= {key: sums.get(key, 0) + part for key, part in parts.items()}
                advance(0, len(found))
        if purpose == "alone":  # a slow part in some elements is likely to be in the others too
            self._caution = float(np.mean([outcome.caution[0] for outcome in outcomes]))
        for (element, move), outcome in zip(chosen.items(), outcomes):
            element.outcomes[move] = outcome
            element.tests_by_move[move] = [
                self._test([move], Statistic(*statistic), *numbers)
                for statistic, *numbers in zip(
                    outcome.statistics, outcome.z, outcome.dof, outcome.caution
                )
            ]
        return sums, sample

    def _pool_variables(self, sums: Sums, sample: Sample) -> None:
        """An error that is small in each element of an array can be plain in their sum."""
        for (name, kind, detail), total in sums.items():
            moves = [e.single for e in self.elements if e.single.variable.name == name]
            if len(moves) > 1:
                series = total[None] / max(np.abs(total).max(), 1)
                found = significance(series, sample.chains, sample.origin, len(self.elements))
                dof = float(min(found.dof[0], np.count_nonzero(np.abs(np.diff(total)) > 0.1)))
                test = self._test(moves, Statistic(kind, detail), found.z[0], dof, found.caution[0])
                self._of_variables.append(test)

    def _test(
        self, moves: list[Move], statistic: Statistic, z: float, dof: float, caution: float
    ) -> Test:
        paired = statistic.partner >= 0 or statistic.kind == TOGETHER
        family = "variable" if len(moves) > 1 else "pair" if paired else "element"
        tails = stdtr(
            [np.clip(dof, 1e-3, 1e7), 1e7], -abs(z) / np.sqrt([max(caution, self._caution), 1])
        )
        p_value, face_p_value = np.minimum(2 * tails * self._multiplicity(family), 1)
        return Test(moves, statistic, float(z), float(p_value), float(face_p_value))

    def _multiplicity(self, family: str) -> float:
        return self._counts[family] * (_TRIES if family != "variable" else 1) / _SHARES[family]


def _examine_some(
    moves: list[Move],
    first: int,
    target: Target,
    sample: Sample,
    thresholds: Thresholds,
    seed: int,
    purpose: str,
) -> tuple[list[Outcome], Sums]:
    outcomes: list[Outcome] = []
    sums: Sums = {}
    for number, move in enumerate(moves, first):
        rng = stream(seed, "density", purpose, number)
        outcome, residuals = examine(move, target, sample, thresholds, rng)
        outcomes.append(outcome)
        for (kind, detail, _), series in zip(residuals.statistics, residuals.series):
            if kind != TOGETHER:
                key = move.variable.name, kind, detail
                sums[key] = sums.get(key, 0) + series
    return outcomes, sums
