"""A normal sample with the BUGS priors, Normal(0, 1000²) and Gamma(0.001, 0.001)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import log_gamma, log_normal
from mcmc_check.core import Data, State

data = {"y": np.random.default_rng(1).normal(15, 4, 30)}


def simulate(rng: Generator) -> tuple[State, Data]:
    mu, tau = rng.normal(0, 1000), rng.gamma(0.001, 1000)
    return {"mu": mu, "tau": tau}, {"y": rng.normal(mu, 1 / np.sqrt(tau), 30)}


def log_prior(state: State) -> float:
    return log_normal(state["mu"], 0, 1e6) + log_gamma(state["tau"], 0.001, 0.001)


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"], state["mu"], 1 / state["tau"])


def mu(state: State, data: Data, rng: Generator) -> State:
    precision = 1e-6 + len(data["y"]) * state["tau"]
    return state | {"mu": rng.normal(state["tau"] * data["y"].sum() / precision, precision**-0.5)}


def tau(state: State, data: Data, rng: Generator) -> State:
    rate = 0.001 + np.sum((data["y"] - state["mu"]) ** 2) / 2
    return state | {"tau": rng.gamma(0.001 + len(data["y"]) / 2, 1 / rate)}


model = mc.Model(simulate, log_prior, log_likelihood)
step = {"mu": mu, "tau": tau}
