"""Shares on a simplex, from counts. The simulated prior is flat; the user's is uneven."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    p = rng.dirichlet(np.ones(4))
    return {"p": p}, {"counts": rng.multinomial(8, p), "prior": np.ones(4)}


def log_density(state: State, data: Data) -> float:
    return (data["counts"] + data["prior"] - 1) @ np.log(state["p"])


model = mc.Model(simulate, log_density=log_density)
data = {"counts": np.array([9, 0, 4, 1]), "prior": np.array([3, 0.2, 1, 0.5])}

MISTAKES = ["first prior weight used for all", "small shapes raised to 1"]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        prior = data["prior"][0] if mistake == "first prior weight used for all" else data["prior"]
        shapes = data["counts"] + prior
        gammas = rng.gamma(shapes.clip(1) if mistake == "small shapes raised to 1" else shapes)
        return {"p": gammas / gammas.sum()}

    return step
