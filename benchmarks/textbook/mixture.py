"""A mixture of two normals with conjugate priors (Diebolt and Robert, 1994)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import categorical, log_inverse_gamma, log_normal
from mcmc_check.core import Data, State

SIZE = 30
data = {"y": np.random.default_rng(1).normal(np.repeat([-2.5, 3.0], [12, 18]))}


def simulate(rng: Generator) -> tuple[State, Data]:
    weights, mu, s2 = rng.dirichlet([1, 1]), rng.normal(0, 10, 2), 1 / rng.gamma(2, size=2)
    z = rng.choice(2, SIZE, p=weights)
    return {"weights": weights, "mu": mu, "s2": s2, "z": z}, {"y": rng.normal(mu[z], s2[z] ** 0.5)}


def log_prior(state: State) -> float:
    labels = np.log(state["weights"])[state["z"]].sum()
    return labels + log_normal(state["mu"], 0, 100) + log_inverse_gamma(state["s2"], 2, 1)


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"], state["mu"][state["z"]], state["s2"][state["z"]])


def step(state: State, data: Data, rng: Generator) -> State:
    y, s2 = data["y"], state["s2"]
    logs = np.log(state["weights"]) - np.log(s2) / 2 - (y[:, None] - state["mu"]) ** 2 / (2 * s2)
    z = categorical(logs, rng)
    counts = np.bincount(z, minlength=2)
    precision = 0.01 + counts / s2
    mu = rng.normal(np.bincount(z, y, 2) / s2 / precision, precision**-0.5)
    s2 = (1 + np.bincount(z, (y - mu[z]) ** 2, 2) / 2) / rng.gamma(2 + counts / 2)
    return {"weights": rng.dirichlet(1 + counts), "mu": mu, "s2": s2, "z": z}


model = mc.Model(simulate, log_prior, log_likelihood, exchangeable=["weights", "mu", "s2", "z"])
