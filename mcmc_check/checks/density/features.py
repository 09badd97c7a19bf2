"""Each element as a bounded score, which the statistics of the test are functions of."""

from dataclasses import dataclass

import numpy as np

from mcmc_check.checks.density.target import States
from mcmc_check.checks.density.variables import Variable
from mcmc_check.core import Array

LEVEL_LIMIT, SPREAD_LIMIT = 3.0, 6.0  # of a standard score, and of its square
_MOST_WITH_SPREADS = 300  # elements, up to which dependence on a spread is tested too


@dataclass(frozen=True)
class Scale:
    """The centre and width of each of a variable's elements, in its own coordinates."""

    centre: Array
    width: Array

    @classmethod
    def of(cls, variable: Variable, pilot: States) -> "Scale":
        everything = np.arange(pilot[variable.name][0].size)
        y = variable.positions(pilot[variable.name], everything)
        low, centre, high = np.quantile(y, [0.25, 0.5, 0.75], axis=0)
        with np.errstate(over="ignore"):
            width = np.minimum(y.std(0), np.where(high > low, (high - low) / 1.349, np.inf))
        least = 0.5 if variable.integer else 1e-14 * np.abs(centre) + 1e-300
        return cls(centre, np.maximum(width, least))

    def scores(self, y: Array, elements: Array | int) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(((y - self.centre[elements]) / self.width[elements]).clip(-1e6, 1e6))


class Features:
    """The columns that one element's statistics are multiplied by, to test its dependence."""

    def __init__(self, variables: list[Variable], pilot: States) -> None:
        self.scales = {variable.name: Scale.of(variable, pilot) for variable in variables}
        self._variables = [variable for variable in variables if not variable.clusters]
        self._spreads = sum(len(variable.free) for variable in variables) <= _MOST_WITH_SPREADS
        self._shares = {
            variable.name: self._indicators(variable, pilot).mean(0)
            for variable in self._variables
            if variable.levels is not None
        }
        self._drawn = {
            variable.name: _extent(variable, pilot)
            for variable in variables
            if variable.levels is None
        }
        self.owners: list[tuple[str, int]] = []  # of each column: its variable and element
        self.columns: dict[str, slice] = {}
        for variable in self._variables:
            width = self.of(variable, {variable.name: pilot[variable.name][:1]}).shape[1]
            self.columns[variable.name] = slice(len(self.owners), len(self.owners) + width)
            self.owners += [(variable.name, int(at)) for at in np.resize(variable.free, width)]

    def __call__(self, states: States) -> Array:
        """`(draw, column)`, in [-1, 1]."""
        none = np.zeros((len(next(iter(states.values()))), 0), np.float32)
        return np.hstack([none, *(self.of(variable, states) for variable in self._variables)])

    def were_drawn(self, variable: Variable, element: int, positions: Array) -> Array:
        """Whether the pilot drew those whole numbers, or drew on both sides of those real ones."""
        drawn = self._drawn[variable.name][:, np.searchsorted(variable.free, element)]
        if variable.integer:
            return np.isin(positions, drawn)
        return np.asarray((positions >= drawn[0]) & (positions <= drawn[-1]))

    def of(self, variable: Variable, states: States) -> Array:
        if variable.levels is not None:
            return np.asarray(self._indicators(variable, states) - self._shares[variable.name])
        y = variable.positions(states[variable.name], variable.free)
        level = (self.scales[variable.name].scores(y, variable.free) / 2).clip(-1, 1)
        blocks = [level, (5 * level**2 - 1) / 4] if self._spreads else [level]
        return np.hstack(blocks, dtype=np.float32)

    def _indicators(self, variable: Variable, states: States) -> Array:
        assert variable.levels is not None
        values = variable.coordinates(states[variable.name], variable.free)
        levels = variable.levels[1:] if len(variable.levels) == 2 else variable.levels
        return np.hstack([values == level for level in levels], dtype=np.float32)


def _extent(variable: Variable, pilot: States) -> Array:
    """Each element's draws, or for real numbers just the least and the greatest."""
    positions = variable.positions(pilot[variable.name], variable.free)
    return positions if variable.integer else np.array([positions.min(0), positions.max(0)])
