"""Poisson regression with prior sd 100, in PyMC, by Metropolis (Hoff, 2009, chapter 10)."""

import numpy as np
import pymc as pm
from numpy.random import Generator

from benchmarks.textbook.distributions import metropolis
from mcmc_check.core import Array, Data, State

_rng = np.random.default_rng(1)
X = np.column_stack([np.ones(30), _rng.normal(size=30)])
data = {"y": _rng.poisson(np.exp(X @ [1, 0.4]))}

with pm.Model() as model:
    pm.Poisson("y", pm.math.exp(X @ pm.Normal("beta", 0, 100, shape=2)), observed=data["y"])


def step(state: State, data: Data, rng: Generator) -> State:
    def log_posterior(beta: Array) -> float:
        return data["y"] @ X @ beta - np.exp(X @ beta).sum() - beta @ beta / 2e4

    beta = state["beta"]
    return {"beta": metropolis(log_posterior, beta, beta + rng.normal(0, 0.18, 2), rng)}
