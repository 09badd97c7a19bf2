"""States less what a right sampler may do as it likes: how it numbers labels, and how it rounds.

This is a fixed function of a state, so a statistic of it is as valid as any other.
"""

from dataclasses import dataclass

import numpy as np

from mcmc_check.draws import Edges, Symmetry
from mcmc_check.draws.symmetry import Key
from mcmc_check.models import Batch, ResolvedModel

_PROBES = 30
_DIGITS = 5  # of a total that count, which allows for single precision


@dataclass(frozen=True)
class StandardForm:
    symmetry: Symmetry | None
    keys: list[Key]
    edges: Edges
    simplexes: dict[str, int]  # of the variables at an edge: the axis along which each sums to 1

    @classmethod
    def of(
        cls, model: ResolvedModel, states: Batch, data: Batch, relabel: bool = True
    ) -> "StandardForm":
        columns, edges = states.columns, Edges.of(states.columns)
        simplexes = {
            name: axis
            for name in edges.ranges
            for axis in range(1, columns[name].ndim)
            if np.allclose(columns[name].sum(axis), 1)
        }
        fixed = {name: values[None] for name, values in columns.items() if values.dtype != object}
        symmetry = _shared_symmetry(model, data) if relabel else None
        symmetry = symmetry and symmetry.within(fixed)
        return cls(symmetry, symmetry.sort_keys([fixed]) if symmetry else [], edges, simplexes)

    def __call__(self, states: Batch) -> Batch:
        if not (self.symmetry or self.edges.ranges):
            return states
        columns = self.edges.tied(states.columns)
        for name, axis in self.simplexes.items():
            total = states.columns[name].sum(axis, keepdims=True, dtype=float).round(_DIGITS)
            columns[name] *= total / columns[name].sum(axis, keepdims=True)
        if self.symmetry:
            run = self.symmetry.in_order({n: v[None] for n, v in columns.items()}, self.keys)
            columns = {name: values[0] for name, values in run.items()}
        return Batch(columns=columns)


def _shared_symmetry(model: ResolvedModel, data: Batch) -> Symmetry | None:
    """Known labels can leave each data set a symmetry of its own, and then none is used."""
    first, *rest = (model.symmetry(datum) for datum in data.take(np.arange(_PROBES)).rows)
    return first if all(other == first for other in rest) else None
