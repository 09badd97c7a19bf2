"""y ~ Normal(mu, 1/tau), with mu ~ Normal(1, 2²) and tau ~ Gamma(3, rate 2). Gibbs."""

from math import log, sqrt
from typing import Any

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State

N = 5


def simulate_data(state: State, rng: Generator) -> Data:
    return {"y": rng.normal(state["mu"], 1 / sqrt(state["tau"]), N)}


def simulate(rng: Generator) -> tuple[State, Data]:
    state = {"mu": rng.normal(1, 2), "tau": rng.gamma(3, 1 / 2)}
    return state, simulate_data(state, rng)


def log_prior(state: State) -> float:
    return -((state["mu"] - 1) ** 2) / 8 + 2 * log(state["tau"]) - 2 * state["tau"]


def log_likelihood(state: State, data: Data) -> float:
    return N / 2 * log(state["tau"]) - state["tau"] / 2 * ((data["y"] - state["mu"]) ** 2).sum()


model = mc.Model(simulate, log_prior, log_likelihood, simulate_data=simulate_data)

MISTAKES = [
    "rate for scale",
    "variance for sd",
    "n for n/2",
    "prior mean dropped",
    "generator reseeded on every call",
]


def updates(mistake: str | None) -> dict[str, Any]:
    def mu(state: State, data: Data, rng: Generator) -> State:
        precision = 1 / 4 + N * state["tau"]
        from_prior = 0 if mistake == "prior mean dropped" else 1 / 4
        mean = (from_prior + state["tau"] * data["y"].sum()) / precision
        sd = 1 / precision if mistake == "variance for sd" else 1 / sqrt(precision)
        return {**state, "mu": rng.normal(mean, sd)}

    def tau(state: State, data: Data, rng: Generator) -> State:
        if mistake == "generator reseeded on every call":
            rng = np.random.default_rng(42)
        shape = 3 + (N if mistake == "n for n/2" else N / 2)
        rate = 2 + ((data["y"] - state["mu"]) ** 2).sum() / 2
        return {**state, "tau": rng.gamma(shape, rate if mistake == "rate for scale" else 1 / rate)}

    return {"mu": mu, "tau": tau}


def sampler(mistake: str | None) -> Any:
    mu, tau = updates(mistake).values()
    return lambda state, data, rng: tau(mu(state, data, rng), data, rng)
