"""Sampling the concentrations that a model leaves to a Gamma prior."""

from math import lgamma
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, InputError, State
from mcmc_check.core.jit import in_place
from mcmc_check.samplers.paths import room_for


class Prior(NamedTuple):
    """A concentration, spread over a vector. If `shape` is 0, it is fixed."""

    values: Array  # those in force now
    shape: float
    rate: float
    path: Array  # (chain, draw, 1)


def prior_of(model: object, name: str, length: int, states: State, draws: int) -> Prior:
    given, n_chains = getattr(model, name), len(states["z"])
    if not hasattr(given, "rate"):
        if np.size(given) not in (1, length):
            raise InputError(f"{name} has length {np.size(given)}, not {length}.")
        return Prior(np.full(length, given, dtype=float), 0.0, 0.0, np.empty((n_chains, draws, 1)))
    starts = np.asarray(states.get(name, np.nan), dtype=float).reshape(-1, 1)
    if not (np.isfinite(starts) & (starts > 0)).all():
        raise InputError(f"The state needs a positive `{name}`, which this model samples.")
    return Prior(np.empty(length), float(given.shape), float(given.rate), room_for(draws, starts))


def sampled(**priors: Prior) -> State:
    return {name: prior.path[..., 0] for name, prior in priors.items() if prior.shape}


@in_place
def start(prior: Prior, chain: int) -> None:
    if prior.shape:
        prior.values.fill(prior.path[chain, 0, 0])


@in_place
def record(prior: Prior, chain: int, draw: int) -> None:
    prior.path[chain, draw, 0] = prior.values[0]


@in_place
def resample_dirichlet(prior: Prior, counts: Array, rng: Generator) -> None:
    """A symmetric Dirichlet's concentration, given rows of counts drawn through it.

    Slice sampling on its log (Neal, 2003), with the Dirichlet's own draws integrated out.
    """
    if not prior.shape:
        return
    current = np.log(prior.values[0])
    level = _log_density(current, prior, counts) - rng.standard_exponential()
    left = current - rng.random()
    right = left + 1
    while _log_density(left, prior, counts) > level:
        left -= 1
    while _log_density(right, prior, counts) > level:
        right += 1
    while True:
        proposal = left + (right - left) * rng.random()
        if _log_density(proposal, prior, counts) >= level:
            prior.values.fill(np.exp(proposal))
            return
        if proposal < current:
            left = proposal
        else:
            right = proposal


@in_place
def resample_process(prior: Prior, n_clusters: int, n_items: int, rng: Generator) -> None:
    """A Dirichlet process's concentration, by Escobar and West's (1995) auxiliary variable."""
    if prior.shape:
        rate = prior.rate - np.log(rng.beta(prior.values[0] + 1, n_items * 1.0))
        shape = prior.shape + n_clusters - 1
        shape += rng.random() * (shape + n_items * rate) < shape
        prior.values[0] = rng.standard_gamma(shape) / rate


@in_place
def _log_density(log_value: float, prior: Prior, counts: Array) -> float:
    value, width = np.exp(log_value), counts.shape[1]
    total, log_gamma = prior.shape * log_value - prior.rate * value, lgamma(value)
    for row in range(len(counts)):
        seen = 0.0
        for column in range(width):
            if counts[row, column]:
                seen += counts[row, column]
                total += lgamma(value + counts[row, column]) - log_gamma
        total += lgamma(width * value) - lgamma(width * value + seen)
    return float(total)
