"""The horseshoe for normal means, with auxiliary scales (Makalic and Schmidt, 2016)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import log_inverse_gamma, log_normal
from mcmc_check.core import Data, State

data = {"y": np.array([6.1, -0.4, 0.9, 4.3, -1.2, 0.2])}


def simulate(rng: Generator) -> tuple[State, Data]:
    nu, xi = 1 / rng.gamma(0.5, size=6), 1 / rng.gamma(0.5)
    local, overall = 1 / nu / rng.gamma(0.5, size=6), 1 / xi / rng.gamma(0.5)
    theta = rng.normal(0, np.sqrt(local * overall))
    state = {"theta": theta, "local": local, "overall": overall, "nu": nu, "xi": xi}
    return state, {"y": rng.normal(theta)}


def log_prior(state: State) -> float:
    total = log_normal(state["theta"], 0, state["local"] * state["overall"])
    for scale, auxiliary in [(state["local"], state["nu"]), (state["overall"], state["xi"])]:
        total += log_inverse_gamma(scale, 0.5, 1 / auxiliary) + log_inverse_gamma(auxiliary, 1, 1)
    return total


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"], state["theta"], 1)


def step(state: State, data: Data, rng: Generator) -> State:
    shrink = 1 / (1 + 1 / (state["local"] * state["overall"]))
    theta = rng.normal(shrink * data["y"], np.sqrt(shrink))
    local = (1 / state["nu"] + theta**2 / (2 * state["overall"])) / rng.gamma(1, size=6)
    overall = (1 / state["xi"] + np.sum(theta**2 / local) / 2) / rng.gamma(7 / 2)
    nu, xi = (1 + 1 / local) / rng.gamma(1, size=6), (1 + 1 / overall) / rng.gamma(1)
    return {"theta": theta, "local": local, "overall": overall, "nu": nu, "xi": xi}


model = mc.Model(simulate, log_prior, log_likelihood)
