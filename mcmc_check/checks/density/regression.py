"""Moves that carry other elements along, as the pilot's draws show that they go.

Where elements depend on one another, a step in one alone sees only its narrow conditional, and says
little about its marginal. In a normal posterior, the conditional along the line of regression on an
element is that marginal. In a funnel, a scale must move with the spread of what it governs.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.density.moves import Move, Stretch, single_move
from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.variables import Constraints, Variable

_CLEAR = 4.0  # standard errors of a correlation
_GOVERNS = 0.5  # the correlation of a scale with the log spread of a variable


class Regression:
    def __init__(self, problem: Problem, rng: Generator) -> None:
        self._problem, self._rng = problem, rng
        self._coordinates = {
            variable: variable.coordinates(problem.pilot[variable.name], variable.free)
            for variable in problem.support.variables
            if not variable.integer
        }
        self._sd = {variable: y.std(0) for variable, y in self._coordinates.items()}
        self._stretches = self._find_stretches()

    def along_line(self, single: Move) -> Move | None:
        """With every slope, or with only the clear ones: whichever allows the longer steps."""
        variable, own = single.variable, single.position(self._problem.pilot)
        own = own - own.mean()
        if not own.any() or (variable.integer and variable.constraints.sums):
            return None
        fresh = single_move(variable, single.element, self._problem.pilot, self._rng)
        few = sum(map(len, self._sd.values())) < len(own) / 20  # then no slope is too noisy
        slopes = {other: own @ y / (own @ own) for other, y in self._coordinates.items()}
        moves = []
        for least in (0,) if few else (0, _CLEAR / np.sqrt(len(own))):
            together = {variable: (np.array([single.element]), np.ones(1))}
            for other, slope in slopes.items():
                if (clear := np.abs(slope) * own.std() > least * self._sd[other]).any():
                    together[other] = other.free[clear], slope[clear]
            moves.append(self._tuned(replace(fresh, together=together)))
        return max(moves, key=lambda move: move.lengths.mean())

    def with_scale(self, single: Move) -> Move | None:
        """The move of a scale with what it governs, if the element is one or the other."""
        for (scale, element), move in self._stretches.items():
            governed = any(stretch.variable is single.variable for stretch in move.stretches)
            if governed or (scale is single.variable and element == single.element):
                return replace(move, variable=single.variable, element=single.element)
        return None

    def _find_stretches(self) -> dict[tuple[Variable, int], Move]:
        by_scale: dict[tuple[Variable, int], list[Stretch]] = {}
        for variable, y in self._coordinates.items():
            if variable.constraints != Constraints():
                continue
            centre = None if y.shape[1] > 2 else np.median(y, axis=0)
            deviations = y - (y.mean(1, keepdims=True) if centre is None else centre)
            spread = np.log((deviations**2).mean(1).clip(1e-300)) / 2
            spread -= spread.mean()
            best, found = _GOVERNS * spread.std(), None
            for other, x in self._coordinates.items():
                explained = spread @ x / len(x) / self._sd[other].clip(1e-300)
                at = int(np.abs(explained).argmax())
                if other is not variable and abs(explained[at]) > best:
                    best, found = (
                        abs(explained[at]),
                        (other, at, explained[at] / self._sd[other][at]),
                    )
            if found:
                scale, at, rate = found
                stretch = Stretch(variable, float(rate), centre)
                by_scale.setdefault((scale, int(scale.free[at])), []).append(stretch)
        return {
            (scale, element): self._tuned(
                replace(
                    single_move(scale, element, self._problem.pilot, self._rng),
                    together={scale: (np.array([element]), np.ones(1))},
                    stretches=tuple(stretches),
                )
            )
            for (scale, element), stretches in by_scale.items()
        }

    def _tuned(self, move: Move) -> Move:
        problem = self._problem
        return move.tuned(problem.target, problem.pilot, problem.pilot_log_density, self._rng)
