"""A change in a normal mean, in PyMC, with a discrete uniform time and prior sd 100."""

import numpy as np
import pymc as pm
from numpy.random import Generator

from benchmarks.textbook.distributions import categorical
from mcmc_check.core import Data, State

TIMES = np.arange(40)
data = {"y": np.random.default_rng(1).normal(np.where(TIMES < 17, 10, 12))}

with pm.Model() as model:
    _k, _means = pm.DiscreteUniform("k", 1, 39), pm.Normal("means", 0, 100, shape=2)
    pm.Normal("y", pm.math.switch(_k > TIMES, _means[0], _means[1]), 1, observed=data["y"])


def means(state: State, data: Data, rng: Generator) -> State:
    k, y = state["k"], data["y"]
    precision = 1e-4 + np.array([k, len(y) - k])
    return state | {"means": rng.normal([y[:k].sum(), y[k:].sum()] / precision, precision**-0.5)}


def k(state: State, data: Data, rng: Generator) -> State:
    first, second = (data["y"] - state["means"][:, None]) ** 2
    return state | {"k": 1 + categorical(np.cumsum(second - first)[:-1] / 2, rng)}


step = {"means": means, "k": k}
