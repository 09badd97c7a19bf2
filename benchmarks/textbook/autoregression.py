"""An AR(1) series from zero, with a uniform coefficient and a Gamma(0.01, 0.01) precision."""

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

import mcmc_check as mc
from benchmarks.textbook.distributions import log_gamma, log_normal
from mcmc_check.core import Array, Data, State


def series(phi: float, tau: float, rng: Generator) -> Array:
    y = [0.0]
    for shock in rng.normal(size=50) / np.sqrt(tau):
        y.append(phi * y[-1] + shock)
    return np.array(y)


def simulate(rng: Generator) -> tuple[State, Data]:
    phi, tau = rng.uniform(-1, 1), rng.gamma(0.01, 100)
    return {"phi": phi, "tau": tau}, {"y": series(phi, tau, rng)}


def log_prior(state: State) -> float:
    return log_gamma(state["tau"], 0.01, 0.01) if abs(state["phi"]) < 1 else -np.inf


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"][1:], state["phi"] * data["y"][:-1], 1 / state["tau"])


def step(state: State, data: Data, rng: Generator) -> State:
    past, now = data["y"][:-1], data["y"][1:]
    mean, sd = past @ now / (past @ past), (state["tau"] * past @ past) ** -0.5
    phi = mean + sd * ndtri(rng.uniform(*ndtr((np.array([-1, 1]) - mean) / sd)))
    rate = 0.01 + np.sum((now - phi * past) ** 2) / 2
    return {"phi": phi, "tau": rng.gamma(0.01 + len(now) / 2, 1 / rate)}


model = mc.Model(simulate, log_prior, log_likelihood)
data = {"y": series(0.7, 0.5, np.random.default_rng(1))}
