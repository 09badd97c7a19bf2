"""Quantities of any scale, mapped to about their ranks in the pilot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcmc_check.core import Array

_KNOTS = 33
_LONGEST_TABLE = 1000


@dataclass(frozen=True)
class Ranker:
    """Maps each row to about its rank in the pilot, on [-1, 1], by a continuous function."""

    curves: list[tuple[Array, Array]]

    @classmethod
    def fit(cls, pilot: Array) -> "Ranker":
        curves = []
        for row in np.sort(np.clip(np.nan_to_num(pilot), -1e150, 1e150)):
            knots = np.unique(row[np.linspace(0, len(row) - 1, _KNOTS).astype(int)])
            # Values that differ by rounding alone must map alike.
            slack = 1e-9 * np.abs(knots) + 1e-290
            apart = np.diff(knots, prepend=-np.inf) > 2 * slack
            knots, slack = knots[apart], slack[apart]
            ranks = (row.searchsorted(knots - slack) + row.searchsorted(knots + slack)) / len(row)
            reach = max(np.ptp(knots), 1e-3 * abs(knots[0]), 1e-6)
            curves.append(
                (np.r_[knots[0] - reach, knots, knots[-1] + reach], np.r_[-1, ranks - 1, 1])
            )
        return cls(curves)

    def __call__(self, rows: Array | list[Array]) -> Array:
        ranks = np.empty((len(self.curves), len(rows[0]) if len(rows) else 0))
        with np.errstate(invalid="ignore"):
            for ranked, row, curve, table in zip(ranks, rows, self.curves, self._tables):
                if table and ((whole := row.astype(np.int32)) == row).all():
                    table[1].take(whole - table[0], out=ranked, mode="clip")
                else:
                    ranked[:] = np.interp(row, *curve)
        ranks[np.isnan(ranks)] = -1
        return ranks

    @cached_property
    def _tables(self) -> list[tuple[np.int64, Array] | None]:
        """For counts and labels, which need no search: the least value, and each one's rank."""
        tables: list[tuple[np.int64, Array] | None] = []
        for knots, ranks in self.curves:
            if np.abs(knots).max() > _LONGEST_TABLE or (knots[1:-1] % 1).any():
                tables.append(None)
                continue
            whole = np.arange(np.floor(knots[0]), np.ceil(knots[-1]) + 1)
            tables.append((np.int64(whole[0]), np.interp(whole, knots, ranks)))
        return tables
