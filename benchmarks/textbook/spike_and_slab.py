"""Regression on indicators times coefficients (Kuo and Mallick, 1998)."""

import numpy as np
from numpy.random import Generator
from scipy import stats
from scipy.special import expit

import mcmc_check as mc
from benchmarks.textbook.distributions import gaussian, log_normal
from mcmc_check.core import Data, State

_rng = np.random.default_rng(2)
X = _rng.normal(size=(30, 4))
data = {"y": _rng.normal(X @ [0.9, 0, 0.45, 0])}


def simulate(rng: Generator) -> tuple[State, Data]:
    share, beta = rng.random(), rng.normal(0, 2, 4)
    gamma = rng.binomial(1, share, 4)
    return {"share": share, "gamma": gamma, "beta": beta}, {"y": rng.normal(X @ (gamma * beta))}


def log_prior(state: State) -> float:
    flags = stats.bernoulli.logpmf(state["gamma"], state["share"]).sum()
    return flags + log_normal(state["beta"], 0, 4)


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"], X @ (state["gamma"] * state["beta"]), 1)


def step(state: State, data: Data, rng: Generator) -> State:
    y, share, gamma = data["y"], state["share"], state["gamma"].copy()
    beta = gaussian((X * gamma).T @ (X * gamma) + np.eye(4) / 4, (X * gamma).T @ y, rng)
    for j in range(4):
        gamma[j] = 0
        rest, own = y - X @ (gamma * beta), X[:, j] * beta[j]
        gamma[j] = rng.random() < expit(np.log(share / (1 - share)) + own @ rest - own @ own / 2)
    return {"share": rng.beta(1 + gamma.sum(), 5 - gamma.sum()), "gamma": gamma, "beta": beta}


model = mc.Model(simulate, log_prior, log_likelihood)
