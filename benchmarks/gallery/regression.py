"""y ~ Normal(a + b x, 1), with a and b standard normal and x not centred. Gibbs."""

from math import sqrt
from typing import Any

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State

X = np.array([0.0, 0.5, 1.0, 1.5, 2.0])


def simulate_data(state: State, rng: Generator) -> Data:
    return {"y": rng.normal(state["a"] + state["b"] * X)}


def simulate(rng: Generator) -> tuple[State, Data]:
    state = {"a": rng.normal(), "b": rng.normal()}
    return state, simulate_data(state, rng)


model = mc.Model(
    simulate,
    lambda state: -(state["a"] ** 2 + state["b"] ** 2) / 2,
    lambda state, data: -((data["y"] - state["a"] - state["b"] * X) ** 2).sum() / 2,
    simulate_data=simulate_data,
)

MISTAKES = ["stale values in a sweep", "prior precision dropped", "one noise for two draws"]


def sampler(mistake: str | None) -> Any:
    def step(state: State, data: Data, rng: Generator) -> State:
        noise = rng.normal(size=2)
        precision = 1 + len(X)
        a = (data["y"] - state["b"] * X).sum() / precision + noise[0] / sqrt(precision)
        given = state["a"] if mistake == "stale values in a sweep" else a
        precision = X @ X + (mistake != "prior precision dropped")
        jolt = noise[0 if mistake == "one noise for two draws" else 1]
        return {"a": a, "b": X @ (data["y"] - given) / precision + jolt / sqrt(precision)}

    return step
