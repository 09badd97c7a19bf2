"""A local level model, by forward filtering and backward sampling (Carter and Kohn, 1994)."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.textbook.distributions import log_inverse_gamma, log_normal
from mcmc_check.core import Data, State

LENGTH = 20
_rng = np.random.default_rng(1)
data = {"y": _rng.normal(10 + _rng.normal(0, 0.8, LENGTH).cumsum())}


def simulate(rng: Generator) -> tuple[State, Data]:
    noise, drift = 1 / rng.gamma(1, size=2)
    x = rng.normal(0, np.r_[1000, np.full(LENGTH - 1, drift**0.5)]).cumsum()
    return {"x": x, "noise": noise, "drift": drift}, {"y": rng.normal(x, noise**0.5)}


def log_prior(state: State) -> float:
    path = log_normal(state["x"][0], 0, 1e6) + log_normal(np.diff(state["x"]), 0, state["drift"])
    return path + log_inverse_gamma(np.array([state["noise"], state["drift"]]), 1, 1)


def log_likelihood(state: State, data: Data) -> float:
    return log_normal(data["y"], state["x"], state["noise"])


def step(state: State, data: Data, rng: Generator) -> State:
    y, noise, drift = data["y"], state["noise"], state["drift"]
    mean, ahead, filtered = 0.0, 1e6, []
    for value in y.tolist():
        gain = ahead / (ahead + noise)
        mean += gain * (value - mean)
        filtered.append((mean, gain * noise))
        ahead = gain * noise + drift
    x, shocks = np.empty(len(y)), rng.normal(size=len(y))
    for t, (mean, variance) in reversed(list(enumerate(filtered))):
        if t < len(y) - 1:
            gain = variance / (variance + drift)
            mean, variance = mean + gain * (x[t + 1] - mean), gain * drift
        x[t] = mean + variance**0.5 * shocks[t]
    noise = (1 + np.sum((y - x) ** 2) / 2) / rng.gamma(1 + len(y) / 2)
    drift = (1 + np.sum(np.diff(x) ** 2) / 2) / rng.gamma(1 + (len(y) - 1) / 2)
    return {"x": x, "noise": noise, "drift": drift}


model = mc.Model(simulate, log_prior, log_likelihood)
