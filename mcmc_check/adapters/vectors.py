"""A model's state as one real vector, for kernels that take any density."""

from dataclasses import dataclass
from math import prod
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Setting
from mcmc_check.core import Array, DataSet, InputError, State, listing
from mcmc_check.core.sampler_contract import Differentiable, Target
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.models import Members, initial_state
from mcmc_check.models.resolved import LogDensity

P = TypeVar("P")
_DIFFERENCE = 1e-6
_SURVEY = 100


@dataclass(frozen=True)
class Layout:
    shapes: dict[str, tuple[int, ...]]

    @classmethod
    def of(cls, setting: Setting, sampler: str) -> "Layout":
        model = setting.model
        if not model.has_density:
            raise InputError(f"{sampler} needs the model's density.")
        with global_streams_from(rng := stream(setting.seed, "layout")):
            prior = {} if model.cannot_simulate else model.prior_draws(rng, _SURVEY).columns
            state = {name: values[0] for name, values in prior.items()}
            if not setting.simulated and (state or model.has(Members.initial_state)):
                state = initial_state(model, setting.data, rng)
        if not (state := state | dict(setting.start or {})):
            raise InputError(
                "A model with only a density gives no starting point. Pass init={...}."
            )
        if odd := [name for name, values in prior.items() if not _fills_its_space(values)]:
            raise InputError(
                f"{sampler} moves real numbers freely, but {listing(odd)} is discrete, varies in "
                "size or has a fixed total. Write the model in unconstrained variables."
            )
        return cls({name: np.shape(value) for name, value in state.items()})

    @property
    def dim(self) -> int:
        return sum(map(prod, self.shapes.values()))

    def vector(self, state: State, leading: tuple[int, ...] = ()) -> Array:
        parts = [np.reshape(state[name], (*leading, -1)) for name in self.shapes]
        return np.concatenate(parts, -1, dtype=float)

    def state(self, x: Array) -> State:
        """`x` may have leading axes, and may be JAX's."""
        state, start = {}, 0
        for name, shape in self.shapes.items():
            state[name] = x[..., start : start + prod(shape)].reshape(x.shape[:-1] + shape)[()]
            start += prod(shape)
        return state


def _fills_its_space(draws: Array) -> bool:
    if draws.dtype.kind != "f" or draws.ndim == 1:
        return draws.dtype.kind == "f"
    with np.errstate(all="ignore"):
        totals = [draws.sum(axis) for axis in range(1, draws.ndim)]
        is_symmetric = draws.ndim > 2 and 1 < draws.shape[-1] == draws.shape[-2]
        is_symmetric = is_symmetric and np.allclose(draws, draws.mT)
        return not is_symmetric and not any(np.allclose(t, t[0], 1e-9, 1e-12) for t in totals)


@dataclass(frozen=True)
class Posterior:
    """Where the model's density raises or gives NaN, it is taken to be zero."""

    function: LogDensity
    layout: Layout
    data: DataSet

    def log_density(self, x: Array) -> float:
        try:
            with np.errstate(all="ignore"):
                value = float(np.asarray(self.function(self.layout.state(x), self.data)).item())
        except (ArithmeticError, ValueError):
            return -np.inf
        return value if value < np.inf else -np.inf

    def gradient(self, x: Array) -> Array:
        """By differences. A Metropolis-corrected step is exact with any fixed function of `x`."""
        steps = _DIFFERENCE * (np.abs(x) + 0.01)
        slopes = [self.log_density(x + h) - self.log_density(x - h) for h in np.diag(steps)]
        return np.asarray(np.nan_to_num(slopes / (2 * steps), posinf=0, neginf=0))


class VectorEngine(Protocol[P]):
    def tune(self, x: Array, target: Differentiable, rng: Generator) -> tuple[P, Array]: ...

    def step(self, tuning: P, x: Array, target: Differentiable, rng: Generator) -> Array: ...


@dataclass(frozen=True)
class OnVectors(Generic[P]):
    """An engine for any density, as one for a model."""

    engine: VectorEngine[P]
    function: LogDensity
    layout: Layout

    def tune(self, state: State, data: DataSet, rng: Generator) -> tuple[P, State]:
        target = Posterior(self.function, self.layout, data)
        tuning, x = self.engine.tune(self.layout.vector(state), target, rng)
        return tuning, self.layout.state(x)

    def step(self, tuning: P, state: State, data: DataSet, rng: Generator) -> State:
        target = Posterior(self.function, self.layout, data)
        return self.layout.state(self.engine.step(tuning, self.layout.vector(state), target, rng))


def log_densities(target: Differentiable, points: Array) -> Array:
    """At each row. A target that says it is `vectorised` gets them all at once."""
    with np.errstate(all="ignore"):
        if getattr(target, "vectorised", False):
            return np.asarray(target.log_density(points), float)
        return np.array([target.log_density(x) for x in points], float).reshape(len(points))


@dataclass(frozen=True)
class _Normal:
    mean: Array
    sd: Array

    def log_density(self, x: Array) -> Array:
        return -(((x - self.mean) / self.sd) ** 2).sum(-1) / 2  # type: ignore[no-any-return]

    def gradient(self, x: Array) -> Array:
        return np.asarray((self.mean - x) / self.sd**2)


def to_tune_on(target: Target, rng: Generator) -> Differentiable:
    """A normal of its scale stands in for a target with walls.

    No step is small enough to stop a trajectory from hitting one, so tuning would never settle.
    """
    draws = np.asarray(target.draw(rng, _SURVEY), float).reshape(_SURVEY, -1)
    nearby = draws + (draws[::-1] - draws) / 2 * rng.normal(size=draws.shape)
    has_walls = np.mean(log_densities(target, nearby) == -np.inf) > 0.02
    return _Normal(draws.mean(0), draws.std(0)) if has_walls else target
