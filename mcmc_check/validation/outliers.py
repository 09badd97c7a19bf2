"""The statistic that sees a few wild draws, which are too rare to move any rank."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mcmc_check.arrays import Array
from mcmc_check.validation.readings import Reading, Readings

_FAR = 0.25  # of the range of the pilot, beyond it


@dataclass(frozen=True)
class Outliers:
    """Whether any element of each variable lies far beyond the pilot's."""

    variables: list[Reading]
    rows: list[list[int]]  # of each variable's elements
    limits: Array  # (2, reading)

    @classmethod
    def fit(cls, pilot: Readings) -> "Outliers":
        values, rows = np.array(list(pilot.values())), defaultdict(list)
        for at, reading in enumerate(pilot):
            if reading.role == "element" and (values[at] % 1).any():
                rows[Reading(reading.owner, reading.owner, "pooled")].append(at)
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
