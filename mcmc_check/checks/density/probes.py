"""What is known of one variable's space: its draws, its simulations, and the density's answers."""

from dataclasses import dataclass
from functools import cached_property
from typing import SupportsIndex

import numpy as np

from mcmc_check.checks.density.target import States, Target, spaced, take
from mcmc_check.core import Array

FEW = 3  # draws at which to ask a question whose answer should not depend on the draw
_ENOUGH = 500  # simulations, to show where one element's range ends


@dataclass(frozen=True, eq=False)
class Probe:
    """The draws show which constraints there may be, but a wrong sampler can invent one.

    So each is confirmed by the simulator if there is one, or else by the density where it can be.
    """

    name: str
    target: Target
    states: States  # draws at which the density is finite
    log_density: Array
    simulated: Array | None  # of this variable, perhaps at another size

    @property
    def values(self) -> Array:
        return self.states[self.name]

    @cached_property
    def flat(self) -> Array:
        """`(draw, element)`."""
        return self.values.reshape(len(self.values), -1)

    @cached_property
    def few(self) -> Array:
        return spaced(len(self.flat), FEW)

    @cached_property
    def simulated_by_element(self) -> Array | None:
        """`(simulation, element)`. If they are few or of another size, one column has them all."""
        if self.simulated is None:
            return None
        if self.simulated.shape[1:] == self.values.shape[1:] and len(self.simulated) >= _ENOUGH:
            return self.simulated.reshape(len(self.simulated), -1).astype(float)
        return self.simulated.ravel()[spaced(self.simulated.size, 10 * _ENOUGH), None].astype(float)

    def log_ratio(self, rows: Array, values: Array) -> Array:
        """How the log density changes at those draws when the variable is given these values."""
        changed = {self.name: values.reshape(len(rows), *self.values.shape[1:])}
        return np.asarray(self.target(take(self.states, rows) | changed) - self.log_density[rows])

    def log_ratio_at(self, rows: Array, at: Array | SupportsIndex, value: Array | float) -> Array:
        """The same for one element."""
        flat = self.flat[rows]
        flat[np.arange(len(rows)), at] = value
        return self.log_ratio(rows, flat)
