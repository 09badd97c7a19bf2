"""One-way random effects, with Gamma(0.001, 0.001) on both precisions (Gelfand et al., 1990)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import log_gamma, log_normal
from mcmc_check.core import Data, State

_rng = np.random.default_rng(1)
data = {"y": _rng.normal(_rng.normal(20, 4, (6, 1)), 2, (6, 5))}


def simulate(rng: Generator) -> tuple[State, Data]:
    mu, (between, within) = rng.normal(0, 1000), rng.gamma(0.001, 1000, 2)
    theta = rng.normal(mu, between**-0.5, 6)
    state = {"mu": mu, "theta": theta, "between": between, "within": within}
    return state, {"y": rng.normal(theta[:, None], within**-0.5, (6, 5))}


def log_prior(state: State) -> float:
    precisions = log_gamma(np.array([state["between"], state["within"]]), 0.001, 0.001)
    effects = log_normal(state["theta"], state["mu"], 1 / state["between"])
    return log_normal(state["mu"], 0, 1e6) + precisions + effects


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"], state["theta"][:, None], 1 / state["within"])


def step(state: State, data: Data, rng: Generator) -> State:
    y, between, within = data["y"], state["between"], state["within"]
    precision = between + y.shape[1] * within
    theta = rng.normal((between * state["mu"] + within * y.sum(1)) / precision, precision**-0.5)
    precision = 1e-6 + len(y) * between
    mu = rng.normal(between * theta.sum() / precision, precision**-0.5)
    between = rng.gamma(0.001 + len(y) / 2) / (0.001 + np.sum((theta - mu) ** 2) / 2)
    within = rng.gamma(0.001 + y.size / 2) / (0.001 + np.sum((y - theta[:, None]) ** 2) / 2)
    return {"mu": mu, "theta": theta, "between": between, "within": within}


model = mc.Model(simulate, log_prior, log_likelihood)
