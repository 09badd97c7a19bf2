"""A baseline's elements as arrays, a row for each scalar of the run that is held to them."""

import numpy as np

from mcmc_check.checks.agreement.mean_test import Side
from mcmc_check.checks.baselines.bins import Bins
from mcmc_check.checks.baselines.stored import CORRELATION_UNIT, PARTNERS, Sizes, Stored
from mcmc_check.core import Array


class Summaries:
    def __init__(self, stored: Stored, positions: Array) -> None:
        everything = stored.elements
        self._elements = [everything[at] for at in positions]
        self._positions, self._size = positions, stored.chains * stored.draws
        self.bins = Bins.of([e.cuts for e in self._elements], [e.below for e in self._elements])
        constant = Sizes(self._size, self._size, self._size, self._size, dof=0)
        self._sizes = [element.ess or constant for element in self._elements]

    def column(self, name: str) -> Array:
        return np.array([getattr(element, name) for element in self._elements])

    def side(self, rows: Array, mean: Array, size: str) -> Side:
        """The baseline's estimates, `mean`, with the error that `Sizes` calls `size`."""
        ess, dof = (
            np.array([getattr(self._sizes[row], key) for row in rows]) for key in (size, "dof")
        )
        return Side(
            mean, self._size, np.maximum(self._size / ess, 1), dof, np.full(len(rows), np.nan)
        )

    def partners(self, row: int) -> tuple[Array, Array]:
        """The earlier rows that this one was paired with, and their correlations."""
        position = self._positions[row]
        rows = np.arange(np.searchsorted(self._positions, position - PARTNERS), row)
        correlations = np.array(self._elements[row].correlations) / CORRELATION_UNIT
        return rows, correlations[self._positions[rows] - position]
