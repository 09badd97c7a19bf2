"""Eight schools, with flat priors on the mean and the sd (Rubin, 1981; Gelman et al., 2013)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import log_normal
from mcmc_check.core import Data, State

data = {
    "y": np.array([28.0, 8, -3, 7, -1, 1, 18, 12]),
    "sd": np.array([15.0, 10, 16, 11, 9, 11, 10, 18]),
}


def log_density(state: State, data: Data) -> float:
    if state["tau"] <= 0:
        return -np.inf
    effects = log_normal(state["theta"], state["mu"], state["tau"] ** 2)
    return effects + log_normal(data["y"], state["theta"], data["sd"] ** 2)


def initial_state(data: Data, rng: Generator) -> State:
    return {"theta": rng.normal(data["y"]), "mu": rng.normal(0, 10), "tau": rng.uniform(1, 20)}


def step(state: State, data: Data, rng: Generator) -> State:
    mu, tau, groups = state["mu"], state["tau"], len(data["y"])
    variance = 1 / (data["sd"] ** -2 + tau**-2)
    theta = rng.normal(variance * (data["y"] / data["sd"] ** 2 + mu / tau**2), np.sqrt(variance))
    mu = rng.normal(theta.mean(), tau / np.sqrt(groups))
    tau = np.sqrt(np.sum((theta - mu) ** 2) / rng.chisquare(groups - 1))
    return {"theta": theta, "mu": mu, "tau": tau}


model = mc.Model(log_density=log_density, initial_state=initial_state)
