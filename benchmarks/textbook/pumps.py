"""The failures of ten pumps (Gaver and O'Muircheartaigh, 1987; Gelfand and Smith, 1990)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import log_gamma
from mcmc_check.core import Data, State

HOURS = np.array([94.32, 15.72, 62.88, 125.76, 5.24, 31.44, 1.05, 1.05, 2.1, 10.48])
data = {"y": np.array([5, 1, 5, 14, 3, 19, 1, 1, 4, 22])}


def simulate(rng: Generator) -> tuple[State, Data]:
    beta = rng.gamma(0.01)
    rates = rng.gamma(1.8, size=10) / beta
    return {"rates": rates, "beta": beta}, {"y": rng.poisson(rates * HOURS)}


def log_prior(state: State) -> float:
    beta = state["beta"]
    return log_gamma(beta, 0.01, 1) + 18 * np.log(beta) + log_gamma(state["rates"], 1.8, beta)


def log_likelihood(state: State, data: Data) -> float:
    return data["y"] @ np.log(state["rates"]) - state["rates"] @ HOURS


def rates(state: State, data: Data, rng: Generator) -> State:
    return state | {"rates": rng.gamma(1.8 + data["y"], 1 / (state["beta"] + HOURS))}


def beta(state: State, data: Data, rng: Generator) -> State:
    return state | {"beta": rng.gamma(18.01, 1 / (1 + state["rates"].sum()))}


model = mc.Model(simulate, log_prior, log_likelihood)
step = {"rates": rates, "beta": beta}
