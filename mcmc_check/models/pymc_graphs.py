"""What the simulator and the densities of a PyMC model both need from its graph."""

from collections.abc import Iterable

import numpy as np

from mcmc_check.core import Array, Data, quietly

with quietly():
    import pymc as pm
    import pytensor.tensor as pt
    from pymc.distributions.transforms import _default_transform
    from pytensor.graph.basic import Variable


class Function:
    """A compiled graph, called with a dict of its inputs by name."""

    def __init__(self, inputs: list[Variable], outputs: list[Variable]) -> None:
        self._inputs = [(variable.name, variable.dtype) for variable in inputs]
        with quietly():
            self.compiled = pm.compile(inputs, outputs, on_unused_input="ignore")
        self._warm = False

    def __call__(self, values: Data) -> list[Array]:
        given = [np.asarray(values[name], dtype) for name, dtype in self._inputs]
        if self._warm:
            return list(self.compiled(*given))
        self._warm = True
        with quietly():  # Numba compiles, and warns, on the first call
            return list(self.compiled(*given))


def ancestors(variables: Iterable[Variable]) -> set[Variable]:
    """Those variables, and all that they are computed from."""
    found, waiting = set(), list(variables)
    while waiting:
        if (variable := waiting.pop()) not in found:
            found.add(variable)
            waiting += variable.owner.inputs if variable.owner else []
    return found


def depends_on(variable: Variable, others: Iterable[Variable]) -> bool:
    return not ancestors([variable]).isdisjoint(others)


def out_of_range(model: pm.Model) -> dict[Variable, Variable]:
    """For each variable with a transform of the user's, whether its value is beyond that's reach.

    PyMC samples only what a transform can reach, so `ordered`, or `log` on a Normal, cuts the joint
    distribution off there. A value that has overflowed or underflowed is not held against it.
    """
    found = {}
    for rv in model.free_RVs:
        transform = model.rvs_to_transforms.get(rv)
        if transform is None or transform is _default_transform(rv.owner.op, rv):
            continue
        forward = transform.forward(rv, *rv.owner.inputs)
        back = transform.backward(forward, *rv.owner.inputs)
        changed = pt.abs(back - rv) > 1e-5 * pt.abs(rv).max() + 1e-8
        rounded = (pt.eq(rv, 0) | pt.isinf(rv) | pt.isnan(rv)).any() | pt.isinf(forward).any()
        found[rv] = (pt.isnan(forward).any() | changed.any()) & ~rounded
    return found


def graph_parts(model: pm.Model) -> list[object]:
    """All that a model computes with, less its random generators and the order of its making."""
    outputs = [
        *model.basic_RVs,
        *model.potentials,
        *map(model.rvs_to_values.get, model.observed_RVs),
    ]
    places: dict[Variable, int] = {}
    parts: list[object] = [(rv.name, type(t).__name__) for rv, t in model.rvs_to_transforms.items()]
    for variable in outputs:  # which grows, by the inputs of each
        if variable in places:
            continue
        places[variable] = len(places)
        if variable.owner:
            outputs += variable.owner.inputs
            parts.append(str(variable.owner.op))
        else:
            held = getattr(variable, "get_value", None)
            parts.append(held() if held else getattr(variable, "data", None))
    return [*parts, [places[variable] for variable in outputs]]


def observing(model: pm.Model, values: Data) -> pm.Model:
    """A copy with those observed values. PyMC will not copy a model that has an `initval`."""
    starts = dict(model.rvs_to_initial_values)
    try:
        model.rvs_to_initial_values.update(dict.fromkeys(starts))
        copy = pm.observe(model, values) if values else model.copy()
    finally:
        model.rvs_to_initial_values.update(starts)
    for rv, start in starts.items():
        if start is not None and not isinstance(start, Variable):
            copy.set_initval(copy[rv.name], start)
    return copy
