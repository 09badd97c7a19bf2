"""Binomial rates under a shared beta, whose parameters move with the rates integrated out."""

import numpy as np
from numpy.random import Generator
from scipy.special import betaln

import mcmc_check as mc
from benchmarks.textbook.distributions import log_beta, metropolis
from mcmc_check.core import Array, Data, State

TRIALS = np.array([20, 20, 19, 18, 25, 24, 49, 46])
data = {"y": np.array([0, 2, 4, 1, 9, 3, 7, 15])}


def simulate(rng: Generator) -> tuple[State, Data]:
    shapes = rng.exponential(10, 2)
    rates = rng.beta(*shapes, size=8)
    return {"shapes": shapes, "rates": rates}, {"y": rng.binomial(TRIALS, rates)}


def log_density(state: State, data: Data) -> float:
    (a, b), y = state["shapes"], data["y"]
    if min(a, b) <= 0:
        return -np.inf
    return log_beta(state["rates"], a + y, b + TRIALS - y) - 8 * betaln(a, b) - (a + b) / 10


def shapes(state: State, data: Data, rng: Generator) -> State:
    def log_marginal(logs: Array) -> float:
        (a, b), y = np.exp(logs), data["y"]
        return np.sum(betaln(a + y, b + TRIALS - y) - betaln(a, b)) - (a + b) / 10 + logs.sum()

    logs = np.log(state["shapes"])
    proposal = logs + rng.normal(0, 0.7) + rng.normal(0, 0.25, 2)
    return state | {"shapes": np.exp(metropolis(log_marginal, logs, proposal, rng))}


def rates(state: State, data: Data, rng: Generator) -> State:
    a, b = state["shapes"]
    return state | {"rates": rng.beta(a + data["y"], b + TRIALS - data["y"])}


model = mc.Model(simulate, log_density=log_density)
step = {"shapes": shapes, "rates": rates}
