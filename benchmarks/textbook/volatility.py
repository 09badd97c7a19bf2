"""Stochastic volatility, by Metropolis on alternate sites (Jacquier, Polson and Rossi, 1994)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import log_inverse_gamma, log_normal
from mcmc_check.core import Array, Data, State

LENGTH, PHI = 20, 0.8


def simulate(rng: Generator) -> tuple[State, Data]:
    mu, s2, shocks = rng.normal(0, 10), 0.5 / rng.gamma(2.5), rng.normal(size=LENGTH)
    gaps = [shocks[0] / np.sqrt(1 - PHI**2)]
    for shock in shocks[1:]:
        gaps.append(PHI * gaps[-1] + shock)
    h = mu + np.sqrt(s2) * np.array(gaps)
    return {"mu": mu, "s2": s2, "h": h}, {"y": rng.normal(0, np.exp(h / 2))}


def innovations(gaps: Array) -> Array:
    return np.append(gaps[0] * np.sqrt(1 - PHI**2), gaps[1:] - PHI * gaps[:-1])


def log_prior(state: State) -> float:
    path = log_normal(innovations(state["h"] - state["mu"]), 0, state["s2"])
    return log_normal(state["mu"], 0, 100) + log_inverse_gamma(state["s2"], 2.5, 0.5) + path


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"], 0, np.exp(state["h"]))


WEIGHTS, ONES = np.r_[1, np.full(LENGTH - 2, 1 + PHI**2), 1], innovations(np.ones(LENGTH))


def step(state: State, data: Data, rng: Generator) -> State:
    mu, s2, h = state["mu"], state["s2"], state["h"].copy()
    for sites in (slice(0, None, 2), slice(1, None, 2)):
        neighbours = np.convolve(h - mu, [1, 0, 1], "same")
        new = rng.normal(mu + PHI * neighbours / WEIGHTS, np.sqrt(s2 / WEIGHTS))
        ratio = (h - new + data["y"] ** 2 * (np.exp(-h) - np.exp(-new))) / 2
        h[sites] = np.where(np.log(rng.random(LENGTH)) < ratio, new, h)[sites]
    precision = 0.01 + ONES @ ONES / s2
    mu = rng.normal(ONES @ innovations(h) / s2 / precision, precision**-0.5)
    s2 = (0.5 + np.sum(innovations(h - mu) ** 2) / 2) / rng.gamma(2.5 + LENGTH / 2)
    return {"mu": mu, "s2": s2, "h": h}


model = mc.Model(simulate, log_prior, log_likelihood)
_rng = np.random.default_rng(1)
data = {"y": _rng.normal(0, np.exp(_rng.normal(0, 0.2, LENGTH).cumsum()))}
