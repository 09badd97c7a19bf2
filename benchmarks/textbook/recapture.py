"""The size of a closed population, from capture and recapture (George and Robert, 1992)."""

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

import mcmc_check as mc
from benchmarks.textbook.distributions import log_beta
from mcmc_check.core import Data, State

data = {"caught": np.array([30, 22, 29, 26]), "distinct": 70}


def simulate(rng: Generator) -> tuple[State, Data]:
    size, p = rng.poisson(100), rng.random(4)
    histories = rng.random((size, 4)) < p
    return {"size": size, "p": p}, {"caught": histories.sum(0), "distinct": histories.any(1).sum()}


def log_density(state: State, data: Data) -> float:
    size, unseen = state["size"], state["size"] - data["distinct"]
    if unseen < 0:
        return -np.inf
    captures = log_beta(state["p"], 1 + data["caught"], 1 + size - data["caught"])
    return size * np.log(100) - gammaln(unseen + 1) + captures


def step(state: State, data: Data, rng: Generator) -> State:
    size = data["distinct"] + rng.poisson(100 * np.prod(1 - state["p"]))
    return {"size": size, "p": rng.beta(1 + data["caught"], 1 + size - data["caught"])}


model = mc.Model(simulate, log_density=log_density)
