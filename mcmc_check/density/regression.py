"""Moves along the regression of all the elements on one of them.

Where elements are correlated, a step in one alone sees only its narrow conditional, and says little
about its marginal. In a normal posterior, the conditional along this line is that marginal.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import Array
from mcmc_check.density.moves import Move, single_move
from mcmc_check.density.target import States, Target
from mcmc_check.density.variables import Variable

_CLEAR = 4.0  # standard errors of a correlation


class Regression:
    def __init__(self, variables: list[Variable], pilot: States) -> None:
        self._pilot = pilot
        self._centred = {}
        for variable in variables:
            if not variable.integer:
                y = variable.coordinates(pilot[variable.name], variable.free)
                self._centred[variable] = y - y.mean(0)
        self._sd = {variable: y.std(0) for variable, y in self._centred.items()}

    def move(self, single: Move, target: Target, here: Array, rng: Generator) -> Move | None:
        """With every slope, or with only the clear ones: whichever allows the longer steps."""
        variable, own = single.variable, single.position(self._pilot)
        own = own - own.mean()
        if not own.any() or (variable.integer and variable.constraints.sums):
            return None
        fresh = single_move(variable, single.element, self._pilot, rng)
        moves = []
        for least in (_CLEAR / np.sqrt(len(own)), 0):
            together = {variable: (np.array([single.element]), np.ones(1))}
            for other, y in self._centred.items():
                slopes = own @ y / (own @ own)
                if (clear := np.abs(slopes) * own.std() > least * self._sd[other]).any():
                    together[other] = other.free[clear], slopes[clear]
            moves.append(replace(fresh, together=together).tuned(target, self._pilot, here, rng))
        sparse, dense = moves
        few = sum(map(len, self._sd.values())) < len(own) / 20  # then no slope is too noisy
        return dense if few or dense.lengths.mean() > sparse.lengths.mean() else sparse
