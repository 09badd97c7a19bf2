"""The one form that every check reads: named arrays shaped `(chain, draw, ...)`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcmc_check.arrays import Array
from mcmc_check.draws.symmetry import Symmetry
from mcmc_check.errors import InputError
from mcmc_check.results import Finding, listing

LOG_WEIGHT = "log_weight"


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

    @property
    def origin(self) -> Origin:
        return Origin(self.coupled, self.resampled, self.heaviest)

    @property
    def n_chains(self) -> int:
        return int(next(iter(self.variables.values())).shape[0])

    @property
    def n_draws(self) -> int:
        return int(next(iter(self.variables.values())).shape[1])

    def labels(self, name: str) -> list[Sequence[Any]]:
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
            raise InputError(
                f"No {listing(missing)} in {whose}, which has {listing(list(self.variables), 8)}."
            )
        return replace(self, variables={name: self.variables[name] for name in names})

    def cut(self, chains: Any = slice(None), draws: Any = slice(None)) -> "Draws":
        """Some of the chains and some of the draws, without the warm-up."""
        return self._mapped(lambda values: values[chains][:, draws])

    def flat(self) -> dict[str, Array]:
        """Each variable with its chains laid end to end."""
        return {
            name: v.reshape(v.shape[0] * v.shape[1], *v.shape[2:])
            for name, v in self.variables.items()
        }

    def _mapped(self, change: Callable[[Array], Array]) -> "Draws":
        return replace(
            self,
            variables={name: change(values) for name, values in self.variables.items()},
            stats={name: change(values) for name, values in self.stats.items()},
            warmup=None,
            surplus={},
        )


def joined(parts: Sequence[Draws], axis: int) -> Draws:
    """Runs side by side (`axis` 0) or one after another (`axis` 1)."""

    def join(groups: list[dict[str, Array]]) -> dict[str, Array]:
        shared = [name for name in groups[0] if all(name in group for group in groups)]
        return {name: np.concatenate([group[name] for group in groups], axis) for name in shared}

    if len(parts) == 1:
        return parts[0]
    return replace(
        parts[0],
        variables=join([part.variables for part in parts]),
        stats=join([part.stats for part in parts]),
    )
