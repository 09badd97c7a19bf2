"""Logistic regression with prior sd 100, by random-walk Metropolis."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

import mcmc_check as mc
from benchmarks.textbook.distributions import metropolis
from mcmc_check.core import Data, State

_rng = np.random.default_rng(1)
X = np.column_stack([np.ones(60), _rng.normal(size=60)])
data = {"y": _rng.binomial(1, expit(X @ [0.5, -1.2]))}


def simulate(rng: Generator) -> tuple[State, Data]:
    beta = rng.normal(0, 100, 2)
    return {"beta": beta}, {"y": rng.binomial(1, expit(X @ beta))}


def log_density(state: State, data: Data) -> float:
    eta = X @ state["beta"]
    return data["y"] @ eta - np.logaddexp(0, eta).sum() - state["beta"] @ state["beta"] / 2e4


def step(state: State, data: Data, rng: Generator) -> State:
    proposal = {"beta": state["beta"] + rng.normal(0, 0.55, 2)}
    return metropolis(lambda s: log_density(s, data), state, proposal, rng)


model = mc.Model(simulate, log_density=log_density)
