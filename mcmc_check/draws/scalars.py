"""A run seen as a list of scalar series, read a block at a time to bound memory."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np

from mcmc_check.arrays import Array
from mcmc_check.draws.form import Draws

BLOCK_VALUES = 100_000  # a block's working arrays then stay in the processor's cache


class Scalars:
    def __init__(self, draws: Draws) -> None:
        self.shape = (draws.n_chains, draws.n_draws)
        self.origin = draws.origin
        self.names: list[str] = []
        self.owners: list[str] = []
        self._arrays = list(draws.variables.values())
        for name in draws.variables:
            elements = [
                f"{name}[{', '.join(map(str, at))}]" if at else name
                for at in product(*draws.labels(name))
            ]
            self.names += elements
            self.owners += [name] * len(elements)
        self._starts = np.cumsum([0] + [values[0, 0].size for values in self._arrays])

    @cached_property
    def integer(self) -> Array:
        """Which series are stored as whole numbers or booleans."""
        return np.repeat(
            [values.dtype.kind in "biu" for values in self._arrays], np.diff(self._starts)
        )

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Array | list[int]) -> Array:
        """Those series as floats, shaped `(series, chain, draw)`."""
        rows = np.asarray(rows, dtype=int)
        taken = np.empty((len(rows), *self.shape))
        owner = np.searchsorted(self._starts, rows, side="right") - 1
        for index in np.unique(owner):
            values, mine = self._arrays[index], owner == index
            if values.ndim == 2:
                taken[mine] = values
            else:
                at = np.unravel_index(rows[mine] - self._starts[index], values.shape[2:])
                taken[mine] = np.moveaxis(values[:, :, *at], -1, 0)
        return taken

    def blocks(self, rows: Array | list[int] | None = None, beside: int = 0) -> Iterator[Array]:
        """Those rows or all, in blocks sized for these series or for others of length `beside`."""
        rows = np.arange(len(self)) if rows is None else np.asarray(rows, dtype=int)
        size = max(1, BLOCK_VALUES // max(self.shape[0] * self.shape[1], beside))
        for start in range(0, len(rows), size):
            yield rows[start : start + size]

    def varied(self, order: Array, most: int) -> list[int]:
        """The first `most` rows of `order`, where no variable takes more than half the places."""
        seen: dict[str, int] = {}
        surplus = []
        for row in order:
            seen[self.owners[row]] = seen.get(self.owners[row], 0) + 1
            surplus.append(seen[self.owners[row]] > max(1, most // 2))
        return [int(order[at]) for at in np.sort(np.argsort(surplus, kind="stable")[:most])]
