"""A Poisson rate with exposures. The simulated exposures are all 1, and the counts are small."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    rate = rng.gamma(2)
    return {"rate": rate}, {"y": rng.poisson(rate, 4), "exposure": np.ones(4)}


def log_density(state: State, data: Data) -> float:
    rate = state["rate"]
    return (1 + data["y"].sum()) * np.log(rate) - rate * (1 + data["exposure"].sum())


model = mc.Model(simulate, log_density=log_density)
data = {"y": np.array([12, 260, 41, 7, 95]), "exposure": np.array([4.5, 88, 12, 2.5, 30])}

MISTAKES = ["median exposure used for all", "counts kept in one byte"]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        y = data["y"].astype(np.uint8) if mistake == "counts kept in one byte" else data["y"]
        exposure = data["exposure"].sum()
        if mistake == "median exposure used for all":
            exposure = len(y) * np.median(data["exposure"])
        return {"rate": rng.gamma(2 + y.sum(), 1 / (1 + exposure))}

    return step
