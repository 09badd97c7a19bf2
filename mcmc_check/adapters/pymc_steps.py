"""PyMC's step methods."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Adapter, Setting, Transition
from mcmc_check.adapters.transitions import one_by_one
from mcmc_check.adapters.tuning import SWEEPS, Engine, Frozen
from mcmc_check.adapters.vectors import Layout, OnVectors, to_tune_on
from mcmc_check.core import Array, InputError, Step, arguments
from mcmc_check.core.sampler_contract import Target
from mcmc_check.models import Members

_COST, _TRIALS = 4, 10


def pymc(
    build: Callable[..., object] | None = None, *, tune: int = SWEEPS, **parameters: object
) -> Adapter:
    """Adapt a PyMC step method, a compound of several, or your own `BlockedStep`.

    Args:
        build: A step class, or a function of the model that returns a step or a list of steps. The
            function gets a copy of the model, so it must look variables up as `model["mu"]`. Any
            remaining variables get PyMC's default step, as in `pm.sample`, unless this is a named
            update.
        tune: The number of sweeps of its own tuning, after which `stop_tuning` is called.
        parameters: The class's other arguments.

    >>> import pymc as pm
    >>> mc.validate_kernel(mc.adapters.pymc(pm.Slice), targets=["normal"], effort="quick").verdict
    'pass'
    """
    if build is not None and not callable(build):
        raise InputError(
            "A step method is tied to its model's data, so pass its class, or a function that "
            "builds it: mc.adapters.pymc(lambda model: pm.Slice([model['mu']]))."
        )
    return _PyMC(build, parameters, arguments.count("tune", tune, least=0))


class _PyMC(Adapter):
    def __init__(
        self, build: Callable[..., object] | None, parameters: dict[str, object], sweeps: int
    ) -> None:
        self._recipe = build, parameters, sweeps
        self.name = "PyMC's step method"
        if isinstance(build, type):
            is_pymcs = build.__module__.startswith("pymc.")
            self.name = f"PyMC's {build.__name__}" if is_pymcs else build.__name__

    def on_model(self, setting: Setting) -> Step:
        return Frozen(self, setting, partial(self._engine, setting))

    def on_target(self, target: Target, rng: Generator) -> Transition:
        from mcmc_check.adapters.pymc_engines import OnDensity
        from mcmc_check.adapters.pymc_methods import Recipe

        start = np.asarray(target.draw(rng, 1), float).reshape(-1)
        engine = OnDensity(start, target, Recipe(*self._recipe))
        tuning = engine.tune(start, to_tune_on(target, rng), rng)[0]
        counted = _Counted(target)
        for x in np.asarray(target.draw(rng, _TRIALS), float).reshape(_TRIALS, -1):
            engine.step(tuning, x, counted, rng)
        cost = max(_COST, 2 * counted.gradients / _TRIALS)  # a trajectory may be very long
        return Transition(one_by_one(partial(engine.step, tuning), target), cost=cost)

    def _engine(self, setting: Setting) -> Engine[object]:
        from mcmc_check.adapters.pymc_engines import OnDensity, OnModel
        from mcmc_check.adapters.pymc_methods import Recipe

        model, recipe = setting.model, Recipe(*self._recipe, covers_all=not setting.is_update)
        if model.members.free_variables and model.has(Members.pymc_model):
            return OnModel(model.members.pymc_model(model.members.prepare(None)), recipe)
        layout = Layout.of(setting, self.name)
        engine = OnDensity(np.zeros(layout.dim), None, recipe)
        return OnVectors(engine, model.log_density_function(), layout)


class _Counted:
    def __init__(self, target: Target) -> None:
        self._target, self.log_density, self.gradients = target, target.log_density, 0

    def gradient(self, x: Array) -> Array:
        self.gradients += 1
        return self._target.gradient(x)
