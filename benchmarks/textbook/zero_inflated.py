"""A zero-inflated Poisson, with an indicator for each count and a Gamma(0.01, 0.01) rate."""

import numpy as np
from numpy.random import Generator
from scipy.special import xlogy

import mcmc_check as mc
from benchmarks.textbook.distributions import log_beta, log_gamma
from mcmc_check.core import Data, State

data = {"y": np.array([0, 0, 3, 1, 0, 0, 2, 5, 0, 1, 0, 2, 0, 0, 4, 2, 0, 3, 0, 1])}


def simulate(rng: Generator) -> tuple[State, Data]:
    p, rate = rng.random(), rng.gamma(0.01, 100)
    active = rng.binomial(1, p, 20)
    return {"p": p, "rate": rate, "active": active}, {"y": rng.poisson(rate * active)}


def log_prior(state: State) -> float:
    count = state["active"].sum()
    return log_beta(state["p"], 1 + count, 21 - count) + log_gamma(state["rate"], 0.01, 0.01)


def log_likelihood(state: State, data: Data) -> float:
    rate = state["rate"] * state["active"]
    return np.sum(xlogy(data["y"], rate) - rate)


def step(state: State, data: Data, rng: Generator) -> State:
    y, p = data["y"], state["p"]
    hidden = p * np.exp(-state["rate"])
    active = np.where(y > 0, 1, rng.binomial(1, hidden / (hidden + 1 - p), len(y)))
    rate = rng.gamma(0.01 + y.sum(), 1 / (0.01 + active.sum()))
    return {"p": rng.beta(1 + active.sum(), 21 - active.sum()), "rate": rate, "active": active}


model = mc.Model(simulate, log_prior, log_likelihood)
