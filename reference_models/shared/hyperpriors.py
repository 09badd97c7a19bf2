"""Concentrations that are either fixed, or sampled under a Gamma prior."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from reference_models.shared import inputs
from reference_models.shared.arrays import Array, State
from reference_models.shared.errors import InputError


@dataclass(frozen=True)
class Gamma:
    """A Gamma prior. Give it in place of a concentration to make that part of the state.

    Args:
        shape, rate: The parameters of the Gamma prior, whose mean is `shape / rate`.

    >>> from reference_models import LDA, Gamma
    >>> "word_prior" in LDA(word_prior=Gamma(2, 1)).simulate(rng)[0]
    True
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        inputs.positive("A Gamma's shape", self.shape)
        inputs.positive("A Gamma's rate", self.rate)

    def log_density(self, value: Array) -> Array:
        inside = np.where(value > 0, value, 1)
        density = self.shape * np.log(self.rate * inside) - np.log(inside) - self.rate * inside
        return np.where(value > 0, density - gammaln(self.shape), -np.inf)


def fixed_or_sampled(name: str, value: object) -> Gamma | Array:
    """A Dirichlet prior, checked."""
    return value if isinstance(value, Gamma) else inputs.concentration(name, value)


def sampled(model: object) -> dict[str, Gamma]:
    return {name: prior for name, prior in vars(model).items() if isinstance(prior, Gamma)}


def draw_sampled(model: object, rng: Generator, size: tuple[int, ...] = ()) -> State:
    return {n: rng.gamma(p.shape, 1 / p.rate, size)[()] for n, p in sampled(model).items()}


def log_hyperprior(model: object, state: State) -> Array:
    terms = (
        prior.log_density(value_of(model, name, state)) for name, prior in sampled(model).items()
    )
    return sum(terms, np.zeros(()))


def value_of(model: object, name: str, state: State) -> Array:
    prior = getattr(model, name)
    if not isinstance(prior, Gamma):
        return np.asarray(prior)
    if name not in state:
        raise InputError(f"The state lacks `{name}`, which this model samples.")
    return np.asarray(state[name], dtype=float)


def vector_of(model: object, name: str, state: State, length: int, things: str) -> Array:
    """A Dirichlet prior along a last axis of this length, after any leading axes of the state."""
    if name in sampled(model):
        return value_of(model, name, state)[..., None] * np.ones(length)
    return inputs.of_length(name, getattr(model, name), length, things)


def refuse_enumeration(model: object) -> None:
    for name in sampled(model):
        raise InputError(f"With `{name}` sampled, the posterior cannot be enumerated.")
