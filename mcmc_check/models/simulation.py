"""Simulating until there are enough draws, from a prior that may overflow."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np

from mcmc_check.core import Array, InputError, described
from mcmc_check.models.batch import Batch, is_finite

# What a simulator raises when a rate or a scale has left the range of floating point.
OVERFLOWS = (ArithmeticError, ValueError)

_LARGEST_ROUND = 10_000
_PATIENCE = 30_000  # calls in a row that give nothing to keep
_PATIENCE_WITH_ERRORS = 3000  # if none of them even returns


class CannotSimulateError(InputError):
    """The simulator works, but too few of its draws are usable."""


@dataclass(frozen=True)
class Simulations:
    """What some calls of the simulator returned, and the last overflow that any of them raised."""

    states: Batch
    data: Batch
    calls: int
    error: Exception | None = None

    def __add__(self, other: "Simulations") -> "Simulations":
        return Simulations(
            self.states + other.states,
            self.data + other.data,
            self.calls + other.calls,
            other.error or self.error,
        )

    def take(self, rows: Array) -> "Simulations":
        return Simulations(self.states.take(rows), self.data.take(rows), self.calls, self.error)

    @property
    def finite(self) -> Array:
        """Which of the states hold neither NaN nor an infinity."""
        finite = np.ones(len(self.states), bool)
        for values in self.states.columns.values() if len(finite) else ():
            if values.dtype.kind == "f":
                finite &= np.isfinite(values).reshape(len(finite), -1).all(1)
            elif values.dtype == object:
                finite &= [is_finite(value) for value in values]
        return finite


def until_enough(
    size: int, attempt: Callable[[int], Simulations], keep: Callable[[Simulations], Array] | None
) -> tuple[Batch, Batch]:
    """The first `size` simulations that are kept. `attempt(calls)` makes that many."""
    found, calls, fruitless, returned = Simulations(Batch([]), Batch([]), 0), size, 0, 0
    while len(found.states) < size:
        made = attempt(calls)
        returned += len(made.states)
        if keep and len(made.states):
            made = made.take(np.flatnonzero(keep(made)))
        found, fruitless = found + made, 0 if len(made.states) else fruitless + calls
        if found.error and not returned and fruitless >= _PATIENCE_WITH_ERRORS:
            raise InputError(
                f"The model's simulate raised {described(found.error)}"
            ) from found.error
        if fruitless >= _PATIENCE:
            raise CannotSimulateError(
                f"None of {fruitless:,} draws from the prior gave data that could be kept."
            )
        rate = max(len(found.states), 0.5) / found.calls
        calls = min(ceil((size - len(found.states)) / rate), _LARGEST_ROUND)
    if len(found.states) > size:
        found = found.take(np.arange(size))
    return found.states, found.data
