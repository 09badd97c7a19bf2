"""A Poisson hidden Markov model of two states, its path drawn in one block (Chib, 1996)."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

import mcmc_check as mc
from benchmarks.textbook.distributions import log_beta, log_gamma
from mcmc_check.core import Data, State

LENGTH = 24
data = {"y": np.random.default_rng(1).poisson(np.repeat([2, 9, 2, 9], [7, 5, 8, 4]))}


def simulate(rng: Generator) -> tuple[State, Data]:
    stay, rates, z = rng.beta(2, 1, 2), rng.gamma(1, 10, 2), [rng.integers(2)]
    for u in rng.random(LENGTH - 1):
        z.append(z[-1] if u < stay[z[-1]] else 1 - z[-1])
    return {"stay": stay, "rates": rates, "z": np.array(z)}, {"y": rng.poisson(rates[z])}


def log_prior(state: State) -> float:
    stay, z = state["stay"], state["z"]
    path = np.log(np.where(z[1:] == z[:-1], stay[z[:-1]], 1 - stay[z[:-1]])).sum()
    return log_beta(stay, 2, 1) + log_gamma(state["rates"], 1, 0.1) + path


def log_likelihood(state: State, data: Data) -> float:
    rate = state["rates"][state["z"]]
    return np.sum(data["y"] * np.log(rate) - rate)


def step(state: State, data: Data, rng: Generator) -> State:
    y, (stay_0, stay_1), rates = data["y"], state["stay"].tolist(), state["rates"]
    evidence = y * np.log(rates[1] / rates[0]) - rates[1] + rates[0]
    ahead, filtered = 0.5, []
    for favour in expit(evidence).tolist():
        filtered.append(p := ahead * favour / (ahead * favour + (1 - ahead) * (1 - favour)))
        ahead = p * stay_1 + (1 - p) * (1 - stay_0)
    z, onward = np.zeros(len(y), int), (1.0, 1.0)
    for t, u in zip(reversed(range(len(y))), rng.random(len(y)).tolist()):
        one, zero = filtered[t] * onward[1], (1 - filtered[t]) * onward[0]
        z[t] = u * (one + zero) < one
        onward = (1 - stay_0, stay_1) if z[t] else (stay_0, 1 - stay_1)
    moves = np.bincount(2 * z[:-1] + z[1:], minlength=4)
    stay = rng.beta(2 + moves[[0, 3]], 1 + moves[[1, 2]])
    rates = rng.gamma(1 + np.bincount(z, y, 2)) / (0.1 + np.bincount(z, minlength=2))
    return {"stay": stay, "rates": rates, "z": z}


model = mc.Model(simulate, log_prior, log_likelihood, exchangeable=["stay", "rates", "z"])
