"""The Bayesian lasso with its improper prior on the variance (Park and Casella, 2008)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import gaussian, log_normal
from mcmc_check.core import Data, State

_rng = np.random.default_rng(1)
X = _rng.normal(size=(50, 5))
data = {"y": _rng.normal(X @ [3, 1.5, 0, 0, 2], 2)}


def log_density(state: State, data: Data) -> float:
    beta, s2, t2 = state["beta"], state["s2"], state["t2"]
    prior = log_normal(beta, 0, s2 * t2) - np.log(s2) - t2.sum() / 2
    return prior + log_normal(data["y"], X @ beta, s2)


def initial_state(data: Data, rng: Generator) -> State:
    return {"beta": rng.normal(size=5), "s2": rng.exponential(), "t2": rng.exponential(size=5)}


def step(state: State, data: Data, rng: Generator) -> State:
    y, s2, t2 = data["y"], state["s2"], state["t2"]
    beta = gaussian((X.T @ X + np.diag(1 / t2)) / s2, X.T @ y / s2, rng)
    s2 = (np.sum((y - X @ beta) ** 2) + np.sum(beta**2 / t2)) / 2 / rng.gamma((len(y) + 5) / 2)
    return {"beta": beta, "s2": s2, "t2": 1 / rng.wald(np.sqrt(s2) / np.abs(beta), 1)}


model = mc.Model(log_density=log_density, initial_state=initial_state)
