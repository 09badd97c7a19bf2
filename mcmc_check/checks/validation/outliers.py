"""The statistic that sees a few wild draws, which are too rare to move any rank."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mcmc_check.checks.validation.quantities import Quantities, Quantity
from mcmc_check.core import Array

_FAR = 0.25  # of the range of the pilot, beyond it


@dataclass(frozen=True)
class Outliers:
    """Whether any element of each variable lies far beyond the pilot's."""

    variables: list[Quantity]
    rows: list[list[int]]  # of each variable's elements
    limits: Array  # (2, quantity)

    @classmethod
    def fit(cls, pilot: Quantities) -> "Outliers":
        values, rows = np.array(list(pilot.values())), defaultdict(list)
        for at, quantity in enumerate(pilot):
            if quantity.role == "element" and (values[at] % 1).any():
                rows[Quantity(quantity.owner, quantity.owner, "pooled")].append(at)
        with np.errstate(all="ignore"):
            low, high = values.min(1), values.max(1)
            margin = _FAR * (high - low) + 1e-6 * np.abs(high)
        return cls(list(rows), list(rows.values()), np.array([low - margin, high + margin]))

    def __call__(self, raw: list[Array]) -> Array:
        found = np.zeros((len(self.rows), len(raw[0])))
        for flags, rows in zip(found, self.rows):
            values, (low, high) = np.array([raw[at] for at in rows]), self.limits[:, rows, None]
            flags[:] = ((values < low) | (values > high)).any(0)
        return 2 * found - 1
