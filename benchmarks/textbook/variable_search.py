"""Stochastic search variable selection: a narrow and a wide normal (George and McCulloch, 1993)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import categorical, gaussian, log_inverse_gamma, log_normal
from mcmc_check.core import Data, State

VARIANCES = np.array([0.1, 3.0]) ** 2
_rng = np.random.default_rng(1)
X = _rng.normal(size=(40, 4))
data = {"y": _rng.normal(X @ [1.2, 0, 0.4, 0])}


def simulate(rng: Generator) -> tuple[State, Data]:
    gamma, s2 = rng.integers(2, size=4), np.divide(0.01, rng.gamma(0.01))
    beta = rng.normal(0, np.sqrt(VARIANCES[gamma]))
    return {"gamma": gamma, "beta": beta, "s2": s2}, {"y": rng.normal(X @ beta, np.sqrt(s2))}


def log_prior(state: State) -> float:
    slopes = log_normal(state["beta"], 0, VARIANCES[state["gamma"]])
    return slopes + log_inverse_gamma(state["s2"], 0.01, 0.01)


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"], X @ state["beta"], state["s2"])


def step(state: State, data: Data, rng: Generator) -> State:
    y, s2 = data["y"], state["s2"]
    beta = gaussian(X.T @ X / s2 + np.diag(1 / VARIANCES[state["gamma"]]), X.T @ y / s2, rng)
    s2 = (0.01 + np.sum((y - X @ beta) ** 2) / 2) / rng.gamma(0.01 + len(y) / 2)
    gamma = categorical(-np.log(VARIANCES) / 2 - beta[:, None] ** 2 / (2 * VARIANCES), rng)
    return {"gamma": gamma, "beta": beta, "s2": s2}


model = mc.Model(simulate, log_prior, log_likelihood)
