"""Regression on responses that are censored at zero (Chib, 1992)."""

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr

import mcmc_check as mc
from benchmarks.textbook.distributions import (
    gaussian,
    log_inverse_gamma,
    log_normal,
    positive_normal,
)
from mcmc_check.core import Data, State

_rng = np.random.default_rng(1)
X = np.column_stack([np.ones(40), _rng.normal(size=40)])
data = {"y": _rng.normal(X @ [0.8, 1.5], 1.2).clip(0)}


def simulate(rng: Generator) -> tuple[State, Data]:
    beta, s2 = rng.normal(0, 100, 2), np.divide(0.01, rng.gamma(0.01))
    return {"beta": beta, "s2": s2}, {"y": rng.normal(X @ beta, np.sqrt(s2)).clip(0)}


def log_prior(state: State) -> float:
    return log_normal(state["beta"], 0, 1e4) + log_inverse_gamma(state["s2"], 0.01, 0.01)


def log_likelihood(state: State, data: Data) -> float:
    mean, seen = X @ state["beta"], data["y"] > 0
    censored = log_ndtr(-mean[~seen] / np.sqrt(state["s2"])).sum()
    return censored + log_normal(data["y"][seen], mean[seen], state["s2"])


def step(state: State, data: Data, rng: Generator) -> State:
    sd = np.sqrt(state["s2"])
    z = np.where(data["y"] > 0, data["y"], -sd * positive_normal(-X @ state["beta"] / sd, rng))
    beta = gaussian(X.T @ X / sd**2 + np.eye(2) / 1e4, X.T @ z / sd**2, rng)
    return {"beta": beta, "s2": (0.01 + np.sum((z - X @ beta) ** 2) / 2) / rng.gamma(20.01)}


model = mc.Model(simulate, log_prior, log_likelihood)
