"""A change in a Poisson rate, with Gamma(0.001, 0.001) priors (Carlin, Gelfand and Smith, 1992)."""

import numpy as np
from numpy.random import Generator
from scipy.special import xlogy

import mcmc_check as mc
from benchmarks.textbook.distributions import categorical, log_gamma
from mcmc_check.core import Data, State

YEARS = np.arange(1, 81)
data = {"y": np.random.default_rng(1).poisson(np.where(YEARS <= 35, 3.1, 0.9))}


def simulate(rng: Generator) -> tuple[State, Data]:
    k, rates = rng.integers(1, 80), rng.gamma(0.001, 1000, 2)
    return {"k": k, "rates": rates}, {"y": rng.poisson(np.where(k >= YEARS, *rates))}


def log_prior(state: State) -> float:
    return log_gamma(state["rates"], 0.001, 0.001) if 0 < state["k"] < 80 else -np.inf


def log_likelihood(state: State, data: Data) -> float:
    rate = np.where(state["k"] >= YEARS, *state["rates"])
    return np.sum(xlogy(data["y"], rate) - rate)


def step(state: State, data: Data, rng: Generator) -> State:
    k, y = state["k"], data["y"]
    rates = rng.gamma(0.001 + np.array([y[:k].sum(), y[k:].sum()])) / [0.001 + k, 80.001 - k]
    before, years = y.cumsum()[:-1], YEARS[:-1]
    logs = xlogy(before, rates[0]) + xlogy(y.sum() - before, rates[1]) + years * np.diff(rates)
    return {"k": 1 + categorical(logs, rng), "rates": rates}


model = mc.Model(simulate, log_prior, log_likelihood)
