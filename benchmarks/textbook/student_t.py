"""Student-t errors with four degrees of freedom, as a scale mixture of normals (Geweke, 1993)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import log_gamma, log_inverse_gamma, log_normal
from mcmc_check.core import Data, State

data = {"y": 3 + 2 * np.random.default_rng(1).standard_t(4, 20)}


def simulate(rng: Generator) -> tuple[State, Data]:
    mu, variance, w = rng.normal(0, 100), np.divide(0.01, rng.gamma(0.01)), rng.gamma(2, 1 / 2, 20)
    return {"mu": mu, "variance": variance, "w": w}, {"y": rng.normal(mu, np.sqrt(variance / w))}


def log_density(state: State, data: Data) -> float:
    mu, variance, w = state["mu"], state["variance"], state["w"]
    prior = log_normal(mu, 0, 1e4) + log_inverse_gamma(variance, 0.01, 0.01) + log_gamma(w, 2, 2)
    return prior + log_normal(data["y"], mu, variance / w)


def step(state: State, data: Data, rng: Generator) -> State:
    y, variance = data["y"], state["variance"]
    w = rng.gamma(5 / 2, 2 / (4 + (y - state["mu"]) ** 2 / variance))
    precision = 1e-4 + w.sum() / variance
    mu = rng.normal(w @ y / variance / precision, precision**-0.5)
    variance = (0.01 + w @ (y - mu) ** 2 / 2) / rng.gamma(0.01 + len(y) / 2)
    return {"mu": mu, "variance": variance, "w": w}


model = mc.Model(simulate, log_density=log_density)
