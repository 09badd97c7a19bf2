"""Probit regression with prior sd 5, with the latent values kept in the state."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import gaussian, log_normal, positive_normal
from mcmc_check.core import Data, State

_rng = np.random.default_rng(2)
X = np.column_stack([np.ones(25), _rng.normal(size=25)])
PRECISION = X.T @ X + np.eye(2) / 25
data = {"y": _rng.normal(X @ [0.2, -0.7]) > 0}


def simulate(rng: Generator) -> tuple[State, Data]:
    beta = rng.normal(0, 5, 2)
    z = rng.normal(X @ beta)
    return {"beta": beta, "z": z}, {"y": z > 0}


def log_density(state: State, data: Data) -> float:
    if ((state["z"] > 0) != data["y"]).any():
        return -np.inf
    return log_normal(state["beta"], 0, 25) + log_normal(state["z"], X @ state["beta"], 1)


def initial_state(data: Data, rng: Generator) -> State:
    return {"beta": rng.normal(size=2), "z": np.where(data["y"], 1.0, -1.0)}


def z(state: State, data: Data, rng: Generator) -> State:
    sign = np.where(data["y"], 1, -1)
    return state | {"z": sign * positive_normal(sign * (X @ state["beta"]), rng)}


def beta(state: State, data: Data, rng: Generator) -> State:
    return state | {"beta": gaussian(PRECISION, X.T @ state["z"], rng)}


model = mc.Model(simulate, log_density=log_density, initial_state=initial_state)
step = {"z": z, "beta": beta}
