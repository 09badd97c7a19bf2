"""Building a PyMC step method, tuning a copy of it, and running that copy frozen."""

import inspect
import io
import pickle
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from numbers import Number
from types import FunctionType

import numpy as np
from numpy.random import Generator

from mcmc_check.core import InputError, State, described, quietly

with quietly():
    import pymc as pm
    from pymc.sampling.mcmc import assign_step_methods, instantiate_steppers
    from pymc.step_methods.arraystep import PopulationArrayStepShared
    from pymc.step_methods.compound import BlockedStep, flatten_steps

_POPULATION, _HISTORY = 20, 400
_FOR_A_HISTORY = 10  # times the sweeps, since PyMC drops nine tenths of one after tuning
_COMPILED = ("pytensor", "pymc.model", "pymc.pytensorf", "numba")  # whose objects copies share


@dataclass(frozen=True)
class Recipe:
    build: Callable[..., object] | None
    parameters: dict[str, object]
    sweeps: int  # of tuning
    covers_all: bool = True  # variables, with PyMC's own choice for any that are left over


def built(model: pm.Model, recipe: Recipe) -> list[BlockedStep]:
    """The methods of one sweep, in order."""
    build, parameters, made = recipe.build, recipe.parameters, None
    try:
        with quietly(), model:
            if isinstance(build, type):
                made = build(*_variables_for(build, model, parameters), **parameters)
            elif build is not None and not (made := build(model, **parameters)):
                raise InputError(f"The function that builds the step method returned {made}.")
            if recipe.covers_all or build is None:
                made = instantiate_steppers(model, *assign_step_methods(model, made))
        steps = made if isinstance(made, list | tuple) else [made]
        return [method for step in steps for method in flatten_steps(step)]
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"Building the step method raised {described(error)}\nIt is built on a copy of the "
            "model, so a function must take its variables from its argument, as `model['mu']`."
        ) from error


def _variables_for(kind: type, model: pm.Model, parameters: dict[str, object]) -> list[object]:
    """A class that must be told gets those that it says it can handle, or else all."""
    first = next(iter(list(inspect.signature(kind.__init__).parameters.values())[1:]), None)  # type: ignore[misc]
    if first is None or first.default is not first.empty or first.name in (*parameters, "model"):
        return []
    if first.kind in (first.VAR_POSITIONAL, first.VAR_KEYWORD):
        return []
    suited = [rv for rv in model.free_RVs if kind._competence(rv, True)[0]]  # type: ignore[attr-defined]
    return [[model.rvs_to_values[rv] for rv in suited or model.free_RVs]]


class Tuned:
    """Copies of some methods, tuned from `point` and then stopped. `end` is where that led."""

    def __init__(
        self, methods: list[BlockedStep], point: State, rng: Generator, sweeps: int
    ) -> None:
        self._methods, self._put_back = _copied(methods), []
        self._with_history = [m for m in self._methods if isinstance(m, pm.DEMetropolisZ)]
        self._caches: list[tuple[BlockedStep, str]] = []
        self._last = point
        # Such a method reads other chains. Here they are earlier points of this one.
        population = [{n: _nudged(v, rng) for n, v in point.items()} for _ in range(_POPULATION)]
        for method in self._methods:
            if isinstance(method, PopulationArrayStepShared):
                method.link_population(population, 0)
        with quietly():
            for sweep in range(sweeps * (_FOR_A_HISTORY if self._with_history else 1)):
                point = self.step(point, rng)
                if sweep % 5 == 0:
                    population[sweep // 5 % _POPULATION] = point
            for method in self._methods:
                method.stop_tuning()
            self.end, self._put_back = point, self._memories()
        self._caches = [
            (method, name)
            for new, method in zip(methods, self._methods)
            for name, value in vars(method).items()
            if vars(new).get(name, 0) is None and isinstance(value, Number | np.ndarray | dict)
        ]

    def step(self, point: State, rng: Generator) -> State:
        if self._caches and not all(
            np.allclose(v, self._last[n], 1e-9, 0) for n, v in point.items()
        ):
            for method, name in self._caches:  # this is another chain, which begins without them
                setattr(method, name, None)
        for method, name, value in self._put_back:
            setattr(method, name, copy(value))
        for method in self._methods:
            if hasattr(method, "setup_chain"):  # PyMC 6
                method.setup_chain(rng, 0, 1)
            else:
                method.set_rng(rng)
            point = method.step(point)[0]
        self._last = point
        return point

    def _memories(self) -> list[tuple[BlockedStep, str, object]]:
        """What is put back before each sweep, so that a seed fixes its result.

        That is an order of scan that is shuffled in place, and DEMetropolisZ's history, which
        grows after tuning too. Whatever else a method goes on learning is for validation to find.
        """
        before = [
            (method, name, copy(value))
            for method in self._methods
            for name, value in vars(method).items()
            if isinstance(value, list | np.ndarray) and _is_order(value)
        ]
        histories = [
            (method, "_history", method._history[-_HISTORY:]) for method in self._with_history
        ]
        return before + histories


def _is_order(values: list[object] | np.ndarray) -> bool:
    """Whether it lists 0, 1, 2 and so on once each, alone or at the head of tuples."""
    if np.ndim(values) == 0 if isinstance(values, np.ndarray) else not values:
        return False
    heads = [each[0] if isinstance(each, tuple) and each else each for each in values]
    is_whole = all(isinstance(head, int | np.integer) for head in heads)
    return is_whole and len(heads) > 1 and set(heads) == set(range(len(heads)))


def _nudged(values: np.ndarray, rng: Generator) -> np.ndarray:
    is_real = np.asarray(values).dtype.kind == "f"
    return values + rng.normal(0, 0.1, np.shape(values)) if is_real else values


def _copied(methods: list[BlockedStep]) -> list[BlockedStep]:
    """By pickling, as PyMC gives each chain its own; but with compiled functions shared."""
    shared: list[object] = []

    class Writer(pickle.Pickler):
        def persistent_id(self, thing: object) -> int | None:
            kinds = type(thing).__mro__
            is_compiled = any(kind.__module__.startswith(_COMPILED) for kind in kinds)
            if not (is_compiled or isinstance(thing, type | FunctionType)):
                return None
            shared.append(thing)
            return len(shared) - 1

    class Reader(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return shared[number]

    Writer(buffer := io.BytesIO()).dump(methods)
    with quietly():
        return list(Reader(io.BytesIO(buffer.getvalue())).load())
