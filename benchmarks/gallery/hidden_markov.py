"""A sticky chain of five bits, each seen through noise. Single-site Gibbs, in place."""

from math import exp, log
from typing import Any

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State

T = 5
STAY = 0.8
PULL = log(STAY / (1 - STAY))


def simulate_data(state: State, rng: Generator) -> Data:
    return {"y": state["x"] + rng.normal(size=T)}


def simulate(rng: Generator) -> tuple[State, Data]:
    state = {"x": (rng.integers(2) + np.cumsum(rng.random(T) > STAY)) % 2}
    return state, simulate_data(state, rng)


model = mc.Model(
    simulate,
    lambda state: PULL * np.count_nonzero(state["x"][1:] == state["x"][:-1]),
    lambda state, data: -((data["y"] - state["x"]) ** 2).sum() / 2,
    simulate_data=simulate_data,
)

MISTAKES = ["next state ignored", "all sites at once", "index -1 wraps round", "last site skipped"]


def sampler(mistake: str | None) -> Any:
    def step(state: State, data: Data, rng: Generator) -> State:
        x = state["x"]
        seen = x.copy() if mistake == "all sites at once" else x
        for t in range(T - (mistake == "last site skipped")):
            log_odds = data["y"][t] - 0.5
            if t > 0 or mistake == "index -1 wraps round":
                log_odds += PULL * (2 * seen[t - 1] - 1)
            if t < T - 1 and mistake != "next state ignored":
                log_odds += PULL * (2 * seen[t + 1] - 1)
            x[t] = rng.random() < 1 / (1 + exp(-log_odds))
        return state

    return step
