"""The one form that every check reads, arrays `(chain, draw, ...)`, and the chains that make it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, TypeVar

import numpy as np

from mcmc_check.core import Array, Finding, InputError, listing, progress
from mcmc_check.core.memory import keep_freed_memory
from mcmc_check.core.threads import in_threads
from mcmc_check.draws.symmetry import Symmetry

T = TypeVar("T")
Rows = slice | list[int] | Array

LOG_WEIGHT = "log_weight"
BLOCK_VALUES = 100_000  # a block's working arrays then stay in the processor's cache
_LONG_WAIT = 100  # blocks


@dataclass(frozen=True)
class Origin:
    """What a run's Monte Carlo error depends on, besides its values. `Draws` explains each."""

    coupled: bool = False
    resampled: bool = False
    heaviest: float = 1.0


@dataclass(frozen=True, eq=False)
class Draws:
    variables: dict[str, Array]
    stats: dict[str, Array] = field(default_factory=dict)  # `lp`, `diverging`: (chain, draw)
    dims: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of each variable's own axes
    coords: dict[str, list[Any]] = field(default_factory=dict)
    symmetry: Symmetry | None = None
    coupled: bool = False  # the chains are one ensemble's walkers, and so are not independent
    warmup: "Draws | None" = None
    findings: tuple[Finding, ...] = ()  # what was noticed while reading or making them
    resampled: bool = False  # each chain is one repetition, whose particles are not independent
    heaviest: float = 1.0  # if weights were evened out, the greatest, over their mean
    set_aside: dict[str, str] = field(default_factory=dict)  # columns, and what each was taken for
    unweighted: bool = False  # a variable called `log_weight` is one like any other
    surplus: dict[str, Array] = field(default_factory=dict)  # (draw, ...), past the shortest chain

    @cached_property
    def scalars(self) -> "Scalars":
        return Scalars(self)

    @property
    def origin(self) -> Origin:
        return Origin(self.coupled, self.resampled, self.heaviest)

    @property
    def n_chains(self) -> int:
        return int(next(iter(self.variables.values())).shape[0])

    @property
    def n_draws(self) -> int:
        return int(next(iter(self.variables.values())).shape[1])

    def labels(self, name: str) -> list[Sequence[object]]:
        """The labels along each of a variable's own axes; positions where it has none."""
        shape = self.variables[name].shape[2:]
        dims = self.dims.get(name, ("",) * len(shape))
        return [self.coords.get(dim) or range(length) for dim, length in zip(dims, shape)]

    def noting(self, *findings: Finding) -> "Draws":
        return replace(self, findings=(*self.findings, *findings))

    def select(self, names: Iterable[str], whose: str = "the draws") -> "Draws":
        names = list(names)
        if not names:
            raise InputError("var_names is empty.")
        if missing := [name for name in names if name not in self.variables]:
            present = listing(list(self.variables), 8)
            raise InputError(f"No {listing(missing)} in {whose}, which has {present}.")
        return replace(self, variables={name: self.variables[name] for name in names})

    def cut(self, chains: Rows = slice(None), draws: Rows = slice(None)) -> "Draws":
        """Some of the chains and some of the draws, without the warm-up."""
        variables = {name: values[chains][:, draws] for name, values in self.variables.items()}
        stats = {name: values[chains][:, draws] for name, values in self.stats.items()}
        return replace(self, variables=variables, stats=stats, warmup=None, surplus={})

    def flat(self) -> dict[str, Array]:
        """Each variable with its chains laid end to end."""
        return {n: v.reshape(len(v) * v.shape[1], *v.shape[2:]) for n, v in self.variables.items()}


class Scalars:
    """A run seen as a list of scalar series, read a block at a time to bound memory."""

    def __init__(self, draws: Draws) -> None:
        self.shape = (draws.n_chains, draws.n_draws)
        self.origin = draws.origin
        self.names: list[str] = []
        self.owners: list[str] = []
        self._arrays = list(draws.variables.values())
        for name in draws.variables:
            places = product(*draws.labels(name))
            elements = [f"{name}[{', '.join(map(str, at))}]" if at else name for at in places]
            self.names += elements
            self.owners += [name] * len(elements)
        self._starts = np.cumsum([0] + [values[0, 0].size for values in self._arrays])

    @cached_property
    def integer(self) -> Array:
        """Which series are stored as whole numbers or booleans."""
        kinds = [values.dtype.kind in "biu" for values in self._arrays]
        return np.repeat(kinds, np.diff(self._starts))

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Array | list[int]) -> Array:
        """Those series as floats, shaped `(series, chain, draw)`."""
        rows = np.asarray(rows, dtype=int)
        taken = np.empty((len(rows), *self.shape))
        owner = np.searchsorted(self._starts, rows, side="right") - 1
        ends = [*np.flatnonzero(np.diff(owner, append=-1)) + 1]
        for start, stop in zip([0, *ends], ends):  # each stretch of rows from one array
            values, at = self._arrays[owner[start]], rows[start:stop] - self._starts[owner[start]]
            if values.ndim == 2:
                taken[start:stop] = values
            elif values.flags.c_contiguous and (np.diff(at) == 1).all():
                # Gathering the neighbours first takes a third of the time.
                together = values.reshape(*self.shape, -1)[..., at[0] : at[-1] + 1].copy()
                taken[start:stop] = together.transpose(2, 0, 1)
            else:
                picked = values[:, :, *np.unravel_index(at, values.shape[2:])]
                taken[start:stop] = picked.transpose(2, 0, 1)
        return taken

    def blocks(self, rows: Array | list[int] | None = None, beside: int = 0) -> Iterator[Array]:
        """Those rows or all, in blocks sized for these series or for others of length `beside`."""
        rows = np.arange(len(self)) if rows is None else np.asarray(rows, dtype=int)
        size = max(1, BLOCK_VALUES // max(self.shape[0] * self.shape[1], beside))
        for start in range(0, len(rows), size):
            yield rows[start : start + size]

    def in_blocks(self, work: Callable[[Array], T], label: str, beside: int = 0) -> Iterator[T]:
        """What `work` makes of each block of rows, in order. Threads share the blocks."""
        blocks = list(self.blocks(beside=beside))
        keep_freed_memory()
        with progress([label], len(blocks), show=len(blocks) > _LONG_WAIT) as advance:
            for result in in_threads(work, blocks):
                yield result
                advance(0, 1)

    def varied(self, order: Array, most: int) -> list[int]:
        """The first `most` rows of `order`, where no variable takes more than half the places."""
        seen, surplus, allowed = Counter[str](), [], max(1, most // 2)
        for row in order:
            seen[owner := self.owners[row]] += 1
            surplus.append(seen[owner] > allowed)
        return [int(order[at]) for at in np.sort(np.argsort(surplus, kind="stable")[:most])]


def joined(parts: Sequence[Draws], axis: int) -> Draws:
    """Runs side by side (`axis` 0) or one after another (`axis` 1)."""

    def join(groups: list[dict[str, Array]]) -> dict[str, Array]:
        shared = [name for name in groups[0] if all(name in group for group in groups)]
        return {name: np.concatenate([group[name] for group in groups], axis) for name in shared}

    if len(parts) == 1:
        return parts[0]
    variables, stats = join([p.variables for p in parts]), join([p.stats for p in parts])
    return replace(parts[0], variables=variables, stats=stats)


@dataclass(frozen=True)
class Chain:
    """One chain as a reader gives it, before it is put beside the others."""

    where: str  # for messages
    series: dict[str, Array]  # each (draw, ...)
    warmup: int = 0  # leading draws that are not posterior
    findings: list[Finding] = field(default_factory=list)
    stats: dict[str, Array] = field(default_factory=dict)  # known to be the sampler's own
    set_aside: dict[str, str] = field(default_factory=dict)  # as in `Draws`
    marked: bool = False  # the format marks its own columns, so the rest are all variables
    counts: Array | None = None  # of the draws that each row stands for
    is_walker: bool = False
    labels: dict[str, dict[str, list[object]]] = field(default_factory=dict)  # by variable and axis

    @property
    def rows(self) -> int:
        return len(next(iter(self.series.values()), ()))

    def __len__(self) -> int:
        return max(self.rows - self.warmup, 0)

    def taken(self, rows: Array | slice) -> "Chain":
        series = {name: values[rows] for name, values in self.series.items()}
        stats = {name: values[rows] for name, values in self.stats.items()}
        return replace(self, series=series, stats=stats, counts=None)
