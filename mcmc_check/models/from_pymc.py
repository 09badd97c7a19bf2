"""A PyMC model as the model contract has it. Each function is compiled when first needed."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache

import cloudpickle
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcmc_check.core import Data, InputError, State, quietly
from mcmc_check.models.pymc_graphs import Function, depends_on, observing, out_of_range
from mcmc_check.models.pymc_simulation import Drawer, JointDrawer, can_redraw_data, obstacle
from mcmc_check.models.resolved import ResolvedModel
from mcmc_check.models.starts import log_density_at, start_from_prior

with quietly():
    import pymc as pm
    import pytensor.tensor as pt
    from pymc.initial_point import make_initial_point_fn
    from pymc.logprob.basic import conditional_logp
    from pymc.logprob.utils import replace_rvs_by_values
    from pytensor.graph.basic import Variable

_START_TRIES = 20


class PyMCModel:
    slow_to_copy = True
    ragged = ()

    def __init__(self, model: object) -> None:
        if not isinstance(model, pm.Model):
            raise InputError(f"from_pymc needs a pymc.Model, not {type(model).__name__}.")
        if not model.free_RVs:
            raise InputError("The PyMC model has no free variable.")
        self._model, self._packed = model, (b"", b"")
        self._free, self._observed = list(model.free_RVs), list(model.observed_RVs)
        self.free_variables = [variable.name for variable in self._free]
        named = {name: tuple(dims) for name, dims in model.named_vars_to_dims.items()}
        self.dims = {name: dims for name, dims in named.items() if None not in dims}
        self.simulate_data = self._simulate_data if can_redraw_data(model) else None

    def __repr__(self) -> str:
        return f"Model.from_pymc({', '.join(self.free_variables)})"

    def __reduce__(self) -> tuple[object, ...]:
        """The same bytes each time, so that a worker compiles once, until `pm.set_data`."""
        held = cloudpickle.dumps([variable.get_value() for variable in self._model.data_vars])
        if held != self._packed[0]:
            self._packed = held, cloudpickle.dumps(self._model)
        return _unpacked, (self._packed[1],)

    @cached_property
    def cannot_simulate(self) -> str | None:
        return obstacle(self._model, lambda: self._joint)

    def prepare(self, data: Data | None) -> State:
        """What `data` leaves out is taken from the PyMC model."""
        observed = self._data()
        if data is not None and not isinstance(data, Mapping):
            raise InputError(f"data must be a dict of the observed variables {list(observed)}.")
        prepared = observed | dict(data or {})
        for name, values in observed.items():
            prepared[name] = np.asarray(prepared[name])
            if prepared[name].shape != values.shape:
                raise InputError(
                    f"data[{name!r}] has shape {prepared[name].shape}, but the PyMC model's "
                    f"`{name}` has {values.shape}."
                )
        for held in self._model.data_vars:
            given = prepared.get(held.name) if held.name not in observed else None
            if given is not None and not _same(given, held.get_value()):
                raise InputError(
                    f"data[{held.name!r}] differs from the PyMC model's `{held.name}`, which only "
                    "`pm.set_data` can change."
                )
        return prepared

    def coords(self, data: Data) -> dict[str, list[object]]:
        return {dim: list(labels) for dim, labels in self._model.coords.items() if labels}

    def initial_state(self, data: Data, rng: Generator) -> State:
        """One made from the prior if it fits the data; otherwise PyMC's own jittered start."""
        if not self.cannot_simulate:
            with suppress(InputError):  # every draw overflows
                state = start_from_prior(self._resolved, data, rng)
                if log_density_at(self._resolved, state, data) > -np.inf:
                    return state
        for _ in range(_START_TRIES):
            point = self._jittered_start(int(rng.integers(2**31)))
            state = {variable.name: np.array(point[variable.name])[()] for variable in self._free}
            if log_density_at(self._resolved, state, data) != -np.inf:
                break
        return state

    def pymc_model(self, data: Data) -> pm.Model:
        new = {name: data[name] for name, old in self._data().items() if (data[name] != old).any()}
        return observing(self._model, new) if new else self._model

    def seeded_simulator(self, rng: Generator) -> Callable[[], tuple[State, State]]:
        """Seeding costs more than a draw does, so it is done once for many."""
        if self.cannot_simulate:
            raise InputError(self.cannot_simulate)
        return self._joint.seeded(rng)

    def simulate(self, rng: Generator) -> tuple[State, State]:
        return self.seeded_simulator(rng)()

    def _simulate_data(self, state: State, rng: Generator) -> State:
        self._draw_observed.seed(rng)
        return self._draw_observed(state)

    def log_prior(self, state: State) -> float:
        return float(self._prior_density(state)[0])

    def log_likelihood(self, state: State, data: Data) -> float:
        return float(self._likelihood_density({**data, **state})[0])

    def log_density(self, state: State, data: Data) -> float:
        return float(self._whole_density({**data, **state})[0])

    def _data(self) -> State:
        """The observed values as they are now, since `pm.set_data` may change them."""
        with quietly():
            values = self._model.rvs_to_values
            return {
                rv.name: np.array(values[rv].eval(mode="FAST_COMPILE")) for rv in self._observed
            }

    @cached_property
    def _resolved(self) -> ResolvedModel:
        return ResolvedModel(self)

    @cached_property
    def _joint(self) -> JointDrawer:
        return JointDrawer(self._model)

    @cached_property
    def _draw_observed(self) -> Drawer:
        return Drawer(self._free, {rv.name: rv for rv in self._observed})

    @cached_property
    def _values(self) -> dict[Variable, Variable]:
        """A stand-in for each random variable's value."""
        return {rv: rv.type(name=rv.name) for rv in self._free + self._observed}

    @cached_property
    def _prior_and_likelihood(self) -> tuple[Variable, Variable]:
        """Every term that reads the data is likelihood, even a free variable's own."""
        values, model = self._values, self._model
        with quietly():
            densities = conditional_logp(values)
        terms = {rv: densities[value].sum() for rv, value in values.items()}
        for rv, outside in out_of_range(model).items():
            (outside,) = replace_rvs_by_values([outside], rvs_to_values=values)
            terms[rv] = pt.switch(outside, -np.inf, terms[rv])
        observed = [values[rv] for rv in self._observed]
        prior = [terms.pop(rv) for rv in self._free if not depends_on(terms[rv], observed)]
        potentials = replace_rvs_by_values(model.potentials, rvs_to_values=values)
        likelihood = [*terms.values(), *(term.sum() for term in potentials)]
        return sum(prior, pt.zeros(())), sum(likelihood, pt.zeros(()))

    @cached_property
    def _prior_density(self) -> Function:
        return Function([self._values[rv] for rv in self._free], [self._prior_and_likelihood[0]])

    @cached_property
    def _likelihood_density(self) -> Function:
        return Function(list(self._values.values()), [self._prior_and_likelihood[1]])

    @cached_property
    def _whole_density(self) -> Function:
        return Function(list(self._values.values()), [sum(self._prior_and_likelihood)])

    @cached_property
    def _jittered_start(self) -> Callable[[int], State]:
        with quietly():
            start: Callable[[int], State] = make_initial_point_fn(
                model=self._model, jitter_rvs=set(self._free), return_transformed=False
            )
        return start


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> PyMCModel:
    """A worker gets the model with every task, and compiles it for the first."""
    return PyMCModel(cloudpickle.loads(packed))


def _same(first: ArrayLike, second: ArrayLike) -> bool:
    """But for the digits that a file loses."""
    shaped_alike = np.shape(first) == np.shape(second)
    return shaped_alike and bool(np.allclose(first, second, rtol=1e-4, equal_nan=True))
