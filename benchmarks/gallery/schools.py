"""y ~ Normal(theta, SE²), theta ~ Normal(mu, v), mu ~ Normal(0, 3²), v ~ InverseGamma(3, 4)."""

from math import log, sqrt
from typing import Any

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State

SE = np.array([0.5, 1.0, 1.5, 2.0])
J = len(SE)


def simulate_data(state: State, rng: Generator) -> Data:
    return {"y": state["theta"] + SE * rng.normal(size=J)}


def simulate(rng: Generator) -> tuple[State, Data]:
    mu, v = rng.normal(0, 3), 4 / rng.gamma(3)
    state = {"mu": mu, "v": v, "theta": rng.normal(mu, sqrt(v), J)}
    return state, simulate_data(state, rng)


def log_prior(state: State) -> float:
    mu, v, theta = state["mu"], state["v"], state["theta"]
    return -(mu**2) / 18 - (4 + J / 2) * log(v) - (4 + ((theta - mu) ** 2).sum() / 2) / v


model = mc.Model(
    simulate,
    log_prior,
    lambda state, data: -(((data["y"] - state["theta"]) / SE) ** 2).sum() / 2,
    simulate_data=simulate_data,
)

MISTAKES = ["standard error not squared", "data for the latent means", "half lost in the rate"]


def sampler(mistake: str | None) -> Any:
    weights = 1 / SE if mistake == "standard error not squared" else 1 / SE**2

    def step(state: State, data: Data, rng: Generator) -> State:
        mu, v = state["mu"], state["v"]
        precision = weights + 1 / v
        theta = (data["y"] * weights + mu / v) / precision + rng.normal(size=J) / np.sqrt(precision)
        total = (data["y"] if mistake == "data for the latent means" else theta).sum()
        mu = rng.normal(total / v / (J / v + 1 / 9), 1 / sqrt(J / v + 1 / 9))
        squares = ((theta - mu) ** 2).sum() / (1 if mistake == "half lost in the rate" else 2)
        return {"mu": mu, "v": (4 + squares) / rng.gamma(3 + J / 2), "theta": theta}

    return step
