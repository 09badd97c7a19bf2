"""PyMC's step methods on a PyMC model with any data, and on any other density."""

from typing import cast

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.pymc_methods import Recipe, Tuned, built
from mcmc_check.core import Array, Data, DataSet, State, quietly
from mcmc_check.core.sampler_contract import Differentiable
from mcmc_check.models.pymc_graphs import Function, observing

with quietly():
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pymc.logprob.utils import replace_rvs_by_values
    from pytensor.graph.basic import Apply, Variable
    from pytensor.graph.op import Op


class OnModel:
    """A copy of the model holds its data in shared variables, so that it is compiled just once."""

    def __init__(self, model: pm.Model, recipe: Recipe) -> None:
        with quietly():
            self._data = {
                rv.name: pytensor.shared(value, shape=value.shape)
                for rv in model.observed_RVs
                for value in [np.array(model.rvs_to_values[rv].eval(mode="FAST_COMPILE"), rv.dtype)]
            }
            model = observing(model, self._data)
        self._methods, self._sweeps = built(model, recipe), recipe.sweeps
        self._names = {rv.name: model.rvs_to_values[rv].name for rv in model.free_RVs}
        self._types = {rv.name: rv.dtype for rv in model.free_RVs}
        moved = [rv for rv in model.free_RVs if model.rvs_to_transforms[rv] is not None]
        self._transformed = [rv.name for rv in moved]
        self._latest: DataSet = None
        if moved:
            given = {rv: rv.type(name=rv.name) for rv in model.free_RVs}
            ahead = [model.rvs_to_transforms[rv].forward(rv, *rv.owner.inputs) for rv in moved]
            ahead = replace_rvs_by_values(ahead, rvs_to_values=given)
            self._forward = Function(list(given.values()), ahead)
            self._backward = Function(model.value_vars, model.replace_rvs_by_values(moved))

    def tune(self, state: State, data: DataSet, rng: Generator) -> tuple[object, State]:
        point = self._point(state, data)
        tuned = Tuned(self._methods, point, rng, self._sweeps if _is_usable(point) else 0)
        return tuned, self._state(tuned.end, point, state)

    def step(self, tuning: object, state: State, data: DataSet, rng: Generator) -> State:
        """A value that has rounded onto its bound has no transform, and so stays."""
        if not _is_usable(point := self._point(state, data)):
            return state
        after = cast(Tuned, tuning).step({n: v.copy() for n, v in point.items()}, rng)
        return self._state(after, point, state)

    def _point(self, state: State, data: DataSet) -> State:
        if data is not self._latest:
            for name, held in self._data.items():
                held.set_value(np.asarray(cast(Data, data)[name], held.dtype))
            self._latest = data
        values = dict(state)
        if self._transformed:
            values |= zip(self._transformed, self._forward(state))
        return {own: np.array(values[n], self._types[n]) for n, own in self._names.items()}

    def _state(self, point: State, start: State, before: State) -> State:
        """A sweep that stays put gives back the very values, which the transforms would round."""
        if all(np.array_equal(point[name], values) for name, values in start.items()):
            return before
        state = {name: point[own] for name, own in self._names.items()}
        if self._transformed:
            state |= zip(self._transformed, self._backward(point))
        return {name: np.array(value, self._types[name])[()] for name, value in state.items()}


def _is_usable(point: State) -> bool:
    return all(np.isfinite(values).all() for values in point.values())


class OnDensity:
    """The density enters a model of one flat vector, `x`, as a potential."""

    def __init__(self, start: Array, target: Differentiable | None, recipe: Recipe) -> None:
        self._current, self._sweeps = [target], recipe.sweeps
        # Only Python can call the density, so compiling the graph around it would gain nothing.
        with quietly(), pytensor.config.change_flags(mode=pytensor.Mode("cvm", "fast_run")):
            with pm.Model() as model:
                x = pm.Flat("x", shape=len(start), initval=start)
                pm.Potential("density", _Call(self._current, is_gradient=False)(x))
            self._methods = built(model, recipe)

    def tune(self, x: Array, target: Differentiable, rng: Generator) -> tuple[object, Array]:
        self._current[0] = target
        tuned = Tuned(self._methods, {"x": x}, rng, self._sweeps)
        return tuned, tuned.end["x"]

    def step(self, tuning: object, x: Array, target: Differentiable, rng: Generator) -> Array:
        self._current[0] = target
        return np.asarray(cast(Tuned, tuning).step({"x": x}, rng)["x"])


class _Call(Op):  # type: ignore[misc]
    def __init__(self, current: list[Differentiable | None], is_gradient: bool) -> None:
        self._current, self._is_gradient = current, is_gradient

    def make_node(self, x: Variable) -> Apply:
        return Apply(self, [x], [x.type() if self._is_gradient else pt.dscalar()])

    def perform(self, node: Apply, inputs: list[Array], outputs: list[list[Array]]) -> None:
        if (target := self._current[0]) is None:  # PyMC is only trying the graph out
            outputs[0][0] = np.zeros(inputs[0].shape if self._is_gradient else ())
        elif self._is_gradient:
            outputs[0][0] = np.array(target.gradient(inputs[0]), float)
        else:
            outputs[0][0] = np.array(target.log_density(inputs[0]), float).reshape(())

    def grad(self, inputs: list[Variable], gradients: list[Variable]) -> list[Variable]:
        return [gradients[0] * _Call(self._current, is_gradient=True)(inputs[0])]
