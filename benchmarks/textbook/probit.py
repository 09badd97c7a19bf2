"""Probit regression with prior sd 10, its latent values not kept (Albert and Chib, 1993)."""

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr

import mcmc_check as mc
from benchmarks.textbook.distributions import gaussian, log_normal, positive_normal
from mcmc_check.core import Data, State

_rng = np.random.default_rng(1)
X = np.column_stack([np.ones(50), _rng.normal(size=50)])
PRECISION = X.T @ X + np.eye(2) / 100
data = {"y": (_rng.normal(X @ [-0.3, 0.9]) > 0).astype(int)}


def simulate(rng: Generator) -> tuple[State, Data]:
    beta = rng.normal(0, 10, 2)
    return {"beta": beta}, {"y": (rng.normal(X @ beta) > 0).astype(int)}


def log_prior(state: State) -> float:
    return log_normal(state["beta"], 0, 100)


def log_likelihood(state: State, data: Data) -> float:
    return log_ndtr((2 * data["y"] - 1) * (X @ state["beta"])).sum()


def step(state: State, data: Data, rng: Generator) -> State:
    sign = 2 * data["y"] - 1
    z = sign * positive_normal(sign * (X @ state["beta"]), rng)
    return {"beta": gaussian(PRECISION, X.T @ z, rng)}


model = mc.Model(simulate, log_prior, log_likelihood)
