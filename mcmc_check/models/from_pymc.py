"""A PyMC model as a story. Each function is compiled once, when it is first needed."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import cloudpickle
import numpy as np
from numpy.random import Generator

from mcmc_check import arguments
from mcmc_check.arrays import Data, State
from mcmc_check.errors import InputError
from mcmc_check.models.model import Model
from mcmc_check.quiet import quietly

with quietly():
    import pymc as pm
    import pytensor.tensor as pt
    from pymc.initial_point import make_initial_point_fn
    from pymc.logprob.basic import conditional_logp
    from pymc.logprob.utils import replace_rvs_by_values
    from pytensor.tensor.random.type import RandomType

_START_TRIES = 20


class PyMCModel(Model):
    slow_to_copy = True  # another process has to compile everything again

    def __init__(self, model: Any, exchangeable: Iterable[str] | None) -> None:
        if not isinstance(model, pm.Model):
            raise InputError(f"from_pymc needs a pymc.Model, not {type(model).__name__}.")
        if not model.free_RVs:
            raise InputError("The PyMC model has no free variable.")
        self._model, self._exchangeable = model, arguments.name_list(exchangeable)
        self._free, self._observed = list(model.free_RVs), list(model.observed_RVs)
        self.ragged = ()
        self.free_variables = [variable.name for variable in self._free]
        self.cannot_simulate = _obstacle(model)
        named = {name: tuple(dims) for name, dims in model.named_vars_to_dims.items()}
        self.dims = {name: dims for name, dims in named.items() if None not in dims}
        super().__init__(
            self._simulate,
            self._log_prior,
            self._log_likelihood,
            log_density=self._log_density,
            simulate_data=self._simulate_data,
            initial_state=self._initial_state,
            exchangeable=self._exchangeable,
        )

    def __repr__(self) -> str:
        return f"Model.from_pymc({', '.join(self.free_variables)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed,)

    @cached_property
    def _packed(self) -> bytes:
        return bytes(cloudpickle.dumps((self._model, self._exchangeable)))

    def prepare(self, data: Data | None) -> dict[str, Any]:
        """What `data` leaves out is taken from the PyMC model."""
        if data is not None and not isinstance(data, Mapping):
            raise InputError(f"data must be a dict of the observed variables {list(self._data)}.")
        prepared = {name: values.copy() for name, values in self._data.items()} | dict(data or {})
        for name, values in self._data.items():
            prepared[name] = np.asarray(prepared[name])
            if prepared[name].shape != values.shape:
                raise InputError(
                    f"data[{name!r}] has shape {prepared[name].shape}, but the PyMC model's "
                    f"`{name}` has {values.shape}."
                )
        for held in self._model.data_vars:
            given = prepared.get(held.name) if held.name not in self._data else None
            if given is not None and not _same(given, held.get_value()):
                raise InputError(
                    f"data[{held.name!r}] differs from the PyMC model's `{held.name}`, which only "
                    "`pm.set_data` can change."
                )
        return prepared

    def coords(self, data: Data) -> dict[str, list[Any]]:
        return {dim: list(labels) for dim, labels in self._model.coords.items() if labels}

    def _initial_state(self, data: Data, rng: Generator) -> State:
        """A draw from the prior if one fits the data; otherwise PyMC's own jittered start."""
        for _ in range(0 if self.cannot_simulate else _START_TRIES):
            state = self._simulate(rng)[0]
            if np.isfinite(self._log_prior(state) + self._log_likelihood(state, data)):
                return state
        point = self._jittered_start(int(rng.integers(2**31)))
        return {variable.name: np.array(point[variable.name])[()] for variable in self._free}

    def pymc_model(self, data: Data) -> Any:
        new = {name: data[name] for name, old in self._data.items() if (data[name] != old).any()}
        return pm.observe(self._model, new) if new else self._model

    def _simulate(self, rng: Generator) -> tuple[State, dict[str, Any]]:
        if self.cannot_simulate:
            raise InputError(self.cannot_simulate)
        values = self._draw_all({}, rng)
        return (
            {variable.name: values[variable.name] for variable in self._free},
            {variable.name: values[variable.name] for variable in self._observed},
        )

    def _simulate_data(self, state: State, rng: Generator) -> dict[str, Any]:
        return self._draw_observed(state, rng)

    def _log_prior(self, state: State) -> float:
        return float(self._prior_density(state)[0])

    def _log_likelihood(self, state: State, data: Data) -> float:
        return float(self._likelihood_density({**data, **state})[0])

    def _log_density(self, state: State, data: Data) -> float:
        return float(self._whole_density({**data, **state})[0])

    @cached_property
    def _data(self) -> dict[str, Any]:
        with quietly():
            values = self._model.rvs_to_values
            return {
                rv.name: np.array(values[rv].eval(mode="FAST_COMPILE")) for rv in self._observed
            }

    @cached_property
    def _draw_all(self) -> Callable[[Data, Generator], dict[str, Any]]:
        return _Drawer([], self._free + self._observed)

    @cached_property
    def _draw_observed(self) -> Callable[[Data, Generator], dict[str, Any]]:
        return _Drawer(self._free, self._observed)

    @cached_property
    def _terms(self) -> tuple[dict[Any, Any], dict[Any, Any]]:
        """A stand-in for each random variable's value, and each one's log density."""
        values = {rv: rv.type(name=rv.name) for rv in self._free + self._observed}
        with quietly():
            densities = conditional_logp(values)
        return values, {rv: densities[value].sum() for rv, value in values.items()}

    @cached_property
    def _prior_density(self) -> "_Function":
        values, terms = self._terms
        return _Function([values[rv] for rv in self._free], [sum(terms[rv] for rv in self._free)])

    @cached_property
    def _likelihood(self) -> Any:
        values, terms = self._terms
        potentials = replace_rvs_by_values(self._model.potentials, rvs_to_values=values)
        parts = [terms[rv] for rv in self._observed] + [term.sum() for term in potentials]
        return sum(parts, pm.math.zeros(()))

    @cached_property
    def _likelihood_density(self) -> "_Function":
        return _Function(list(self._terms[0].values()), [self._likelihood])

    @cached_property
    def _whole_density(self) -> "_Function":
        """PyMC samples only what a variable's transform can reach, as with `ordered`."""
        values, terms = self._terms
        total = sum((terms[rv] for rv in self._free), self._likelihood)
        for rv in self._free:
            if (transform := self._model.rvs_to_transforms.get(rv)) is not None:
                forward = transform.forward(values[rv], *rv.owner.inputs)
                (forward,) = replace_rvs_by_values([forward], rvs_to_values=values)
                total = pt.switch(pt.isnan(forward).any(), -np.inf, total)
        return _Function(list(values.values()), [total])

    @cached_property
    def _jittered_start(self) -> Callable[[int], dict[str, Any]]:
        with quietly():
            return make_initial_point_fn(
                model=self._model, jitter_rvs=set(self._free), return_transformed=False
            )


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> PyMCModel:
    """A worker gets the model with every task, and compiles it for the first."""
    return PyMCModel(*cloudpickle.loads(packed))


class _Function:
    """A compiled graph, called with a dict of its inputs by name."""

    def __init__(self, inputs: list[Any], outputs: list[Any]) -> None:
        self._inputs = [(variable.name, variable.dtype) for variable in inputs]
        with quietly():
            self.compiled = pm.compile(inputs, outputs, on_unused_input="ignore")
        self._warm = False

    def __call__(self, values: Data) -> list[Any]:
        given = [np.asarray(values[name], dtype) for name, dtype in self._inputs]
        if self._warm:
            return self.compiled(*given)
        self._warm = True
        with quietly():  # Numba compiles, and warns, on the first call
            return self.compiled(*given)


class _Drawer:
    """Draws random variables with randomness taken from the caller's generator."""

    def __init__(self, given: list[Any], drawn: list[Any]) -> None:
        self._function = _Function(given, drawn)
        self._names = [variable.name for variable in drawn]
        shared = self._function.compiled.get_shared()
        self._generators = [
            variable for variable in shared if isinstance(variable.type, RandomType)
        ]

    def __call__(self, given: Data, rng: Generator) -> dict[str, Any]:
        for generator, seed in zip(
            self._generators, rng.integers(2**63, size=len(self._generators))
        ):
            generator.set_value(np.random.default_rng(seed), borrow=True)
        return {
            name: np.array(value)[()] for name, value in zip(self._names, self._function(given))
        }


def _same(first: Any, second: Any) -> bool:
    """But for the digits that a file loses."""
    shaped_alike = np.shape(first) == np.shape(second)
    return shaped_alike and bool(np.allclose(first, second, rtol=1e-4, equal_nan=True))


def _obstacle(model: Any) -> str | None:
    """Why the model cannot be simulated, if it cannot."""
    remedy = "`check` and `compare` can still use the model."
    for potential in model.potentials:
        return f"The Potential `{potential.name}` cannot be simulated. {remedy}"
    for variable in model.basic_RVs:  # parents come first, so the first to fail is the cause
        try:
            with quietly():
                pm.draw(variable, random_seed=0, mode="FAST_COMPILE")
        except NotImplementedError:
            return (
                f"`{variable.name}` cannot be simulated: it has a flat prior, or a distribution "
                f"with no way to draw from it. {remedy}"
            )
    return None
