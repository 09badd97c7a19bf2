"""Regression with gaps in its covariate, which are imputed (Little and Rubin, 2002)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import gaussian, log_gamma, log_normal
from mcmc_check.core import Array, Data, State

MISSING = np.arange(24) % 4 == 0


def observed(x: Array, y: Array) -> Data:
    return {"x": np.where(MISSING, np.nan, x), "y": y}


def filled(state: State, data: Data) -> Array:
    x = data["x"].copy()
    x[MISSING] = state["gaps"]
    return x


def simulate(rng: Generator) -> tuple[State, Data]:
    beta, tau, x = rng.normal(0, 100, 2), rng.gamma(0.01, 100), rng.normal(size=24)
    y = rng.normal(beta[0] + beta[1] * x, 1 / np.sqrt(tau))
    return {"beta": beta, "tau": tau, "gaps": x[MISSING]}, observed(x, y)


def log_density(state: State, data: Data) -> float:
    beta, tau, x = state["beta"], state["tau"], filled(state, data)
    prior = log_normal(beta, 0, 1e4) + log_gamma(tau, 0.01, 0.01) + log_normal(x, 0, 1)
    return prior + log_normal(data["y"], beta[0] + beta[1] * x, 1 / tau)


def step(state: State, data: Data, rng: Generator) -> State:
    y, tau, (a, b) = data["y"], state["tau"], state["beta"]
    precision = 1 + tau * b**2
    gaps = rng.normal(tau * b * (y[MISSING] - a) / precision, precision**-0.5)
    design = np.column_stack([np.ones(len(y)), filled({"gaps": gaps}, data)])
    beta = gaussian(tau * design.T @ design + np.eye(2) / 1e4, tau * design.T @ y, rng)
    tau = rng.gamma(0.01 + len(y) / 2) / (0.01 + np.sum((y - design @ beta) ** 2) / 2)
    return {"beta": beta, "tau": tau, "gaps": gaps}


model = mc.Model(simulate, log_density=log_density)
_rng = np.random.default_rng(1)
_x = _rng.normal(size=24)
data = observed(_x, _rng.normal(2 + 1.5 * _x))
