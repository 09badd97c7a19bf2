"""A linear Gaussian model's matrices, one set for each regime, and its dynamics for particles."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, InputError
from mcmc_check.draws.assemble import numeric
from mcmc_check.samplers.general.particles import Observations, Particles

_MATRICES = ("dynamics", "dynamics_noise", "observation", "observation_noise")


@dataclass(frozen=True)
class Regimes:
    dynamics: Array
    dynamics_noise: Array
    observation: Array
    observation_noise: Array
    initial_mean: Array
    initial_covariance: Array
    switching: Array
    first: Array

    @classmethod
    def of(cls, model: object) -> "Regimes":
        regimes = getattr(model, "regimes", [model])
        if not hasattr(regimes[0], "dynamics"):
            raise InputError(
                f"A {type(model).__name__} is not a state-space model that this filter takes."
            )
        names = (*_MATRICES, "initial_mean", "initial_covariance")
        stacked = {name: np.array([getattr(regime, name) for regime in regimes]) for name in names}
        chances = {"switching": np.ones((1, 1)), "first": np.ones(1)}
        return cls(**stacked, **{name: getattr(model, name, one) for name, one in chances.items()})

    def checked(self, observations: Observations) -> Array:
        found = numeric(observations, "observations", "the filter") * 1.0
        width = self.observation.shape[1]
        found = found[:, None] if found.ndim == 1 else found
        if found.shape[1:] != (width,) or not np.isfinite(found).all():
            raise InputError(f"observations must be finite numbers, shaped (time, {width}).")
        return found

    def next_regimes(self, before: Particles | None, rng: Generator, size: int) -> Array:
        chances = self.first[None] if before is None else self.switching[self._regimes(before)]
        return cast(Array, (rng.random((size, 1)) >= chances.cumsum(1)[:, :-1]).sum(1))

    def as_state(self, x: Array, regime: Array) -> Particles:
        return {"x": x} | ({"regime": regime} if len(self.first) > 1 else {})

    def initial(self, rng: Generator, size: int) -> Particles:
        regime = self.next_regimes(None, rng, size)
        spread = noise(root(self.initial_covariance)[regime], rng)
        return self.as_state(self.initial_mean[regime] + spread, regime)

    def transition(self, before: Particles, rng: Generator) -> Particles:
        regime = self.next_regimes(before, rng, len(before["x"]))
        spread = noise(root(self.dynamics_noise)[regime], rng)
        return self.as_state(times(self.dynamics[regime], before["x"]) + spread, regime)

    def log_likelihood(self, now: Particles, seen: Array) -> Array:
        regime, covariance = self._regimes(now), self.observation_noise
        residual = seen - times(self.observation[regime], now["x"])
        precision, log_determinant = np.linalg.inv(covariance), np.linalg.slogdet(covariance)[1]
        return log_normal(residual, precision[regime], log_determinant[regime])

    def _regimes(self, particles: Particles) -> Array:
        return particles.get("regime", np.zeros(len(particles["x"]), int))


def times(matrices: Array, vectors: Array) -> Array:
    return cast(Array, np.einsum("pij,pj->pi", matrices, vectors))


def root(covariances: Array) -> Array:
    """A square root that exists for singular covariances too."""
    values, vectors = np.linalg.eigh(covariances)
    return cast(Array, vectors * np.sqrt(values.clip(0))[..., None, :])


def noise(roots: Array, rng: Generator) -> Array:
    return times(roots, rng.standard_normal(roots.shape[:2]))


def log_normal(residual: Array, precision: Array, log_determinant: Array) -> Array:
    distance = np.vecdot(residual, times(precision, residual))
    return cast(Array, -(distance + log_determinant + residual.shape[1] * np.log(2 * np.pi)) / 2)
