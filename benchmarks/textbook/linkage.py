"""Genetic linkage in 197 animals, by data augmentation (Tanner and Wong, 1987)."""

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

import mcmc_check as mc
from mcmc_check.core import Array, Data, State

data = {"y": np.array([125, 18, 20, 34])}


def cells(theta: float) -> Array:
    return np.array([2, theta, 1 - theta, 1 - theta, theta]) / 4


def simulate(rng: Generator) -> tuple[State, Data]:
    theta = rng.random()
    x = rng.multinomial(197, cells(theta))
    return {"theta": theta, "split": x[1]}, {"y": np.r_[x[0] + x[1], x[2:]]}


def log_density(state: State, data: Data) -> float:
    y, split = data["y"], state["split"]
    x = np.r_[y[0] - split, split, y[1:]]
    return np.sum(x * np.log(cells(state["theta"])) - gammaln(x + 1)) if x.min() >= 0 else -np.inf


def split(state: State, data: Data, rng: Generator) -> State:
    return state | {"split": rng.binomial(data["y"][0], state["theta"] / (2 + state["theta"]))}


def theta(state: State, data: Data, rng: Generator) -> State:
    y = data["y"]
    return state | {"theta": rng.beta(state["split"] + y[3] + 1, y[1] + y[2] + 1)}


model = mc.Model(simulate, log_density=log_density)
step = {"split": split, "theta": theta}
