"""Effects that sum to zero. The simulated design is balanced; the user's is not."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    free, sizes = rng.normal(size=4), np.full(4, 3)
    effect = free - free.mean()
    return {"effect": effect}, {"mean": rng.normal(effect, sizes**-0.5), "size": sizes}


def log_density(state: State, data: Data) -> float:
    effect = state["effect"]
    return -(effect @ effect + data["size"] @ (data["mean"] - effect) ** 2) / 2


model = mc.Model(simulate, log_density=log_density)
data = {"mean": np.array([1.1, -0.2, 0.9, -0.6]), "size": np.array([30, 2, 12, 1])}

MISTAKES = ["centred instead of conditioned"]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        variance = 1 / (1 + data["size"])
        free = rng.normal(data["size"] * data["mean"] * variance, variance**0.5)
        shares = 1 / 4 if mistake else variance / variance.sum()
        return {"effect": free - shares * free.sum()}

    return step
