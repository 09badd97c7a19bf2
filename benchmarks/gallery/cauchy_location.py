"""y ~ Cauchy(centre, 1), with centre ~ Normal(0, 2²). Neal's (2003) slice sampler."""

from typing import Any

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State

WIDTH = 4.0


def simulate_data(state: State, rng: Generator) -> Data:
    return {"y": state["centre"] + rng.standard_cauchy(3)}


def simulate(rng: Generator) -> tuple[State, Data]:
    state = {"centre": rng.normal(0, 2)}
    return state, simulate_data(state, rng)


def log_prior(state: State) -> float:
    return -(state["centre"] ** 2) / 8


def log_likelihood(state: State, data: Data) -> float:
    return -np.log1p((data["y"] - state["centre"]) ** 2).sum()


model = mc.Model(simulate, log_prior, log_likelihood, simulate_data=simulate_data)

MISTAKES = ["slice shrinks the wrong side", "slice level scales the log", "slice steps out one way"]


def sampler(mistake: str | None) -> Any:
    def step(state: State, data: Data, rng: Generator) -> State:
        def density(centre: float) -> float:
            return log_prior(at := {"centre": centre}) + log_likelihood(at, data)

        start = state["centre"]
        level = density(start) - rng.exponential()
        if mistake == "slice level scales the log":
            level = density(start) / max(rng.random(), 0.01)
        left = start - WIDTH * rng.random()
        right = left + WIDTH
        while density(left) > level and mistake != "slice steps out one way":
            left -= WIDTH
        while density(right) > level:
            right += WIDTH
        for _ in range(100):
            new = rng.uniform(left, right)
            if density(new) > level:
                break
            if (new < start) != (mistake == "slice shrinks the wrong side"):
                left = new
            else:
                right = new
        return {"centre": new}

    return step
