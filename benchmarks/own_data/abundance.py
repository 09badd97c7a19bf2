"""A population of which each member is seen with a known chance. The user's is far larger."""

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    size = rng.poisson(6)
    return {"size": size}, {"seen": rng.binomial(size, 0.5), "chance": 0.5, "expected": 6.0}


def log_density(state: State, data: Data) -> float:
    unseen = state["size"] - data["seen"]
    return unseen * np.log(data["expected"] * (1 - data["chance"])) - gammaln(unseen + 1)


def initial_state(data: Data, rng: Generator) -> State:
    return {"size": data["seen"] + rng.poisson(5)}


model = mc.Model(simulate, log_density=log_density, initial_state=initial_state)
data = {"seen": 31, "chance": 0.3, "expected": 95.0}

MISTAKES = ["capped at 100", "chance of being seen for that of being missed"]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        missed = data["chance"] if mistake == MISTAKES[1] else 1 - data["chance"]
        size = data["seen"] + rng.poisson(data["expected"] * missed)
        return {"size": min(size, 100) if mistake == "capped at 100" else size}

    return step
