"""Linear regression with Normal(0, 1000²) and InverseGamma(0.001, 0.001) priors, in PyMC."""

import numpy as np
import pymc as pm
from numpy.random import Generator

from benchmarks.textbook.distributions import gaussian
from mcmc_check.core import Data, State

_rng = np.random.default_rng(1)
X = np.column_stack([np.ones(40), _rng.normal(5, 2, 40), _rng.integers(2, size=40)])
data = {"y": _rng.normal(X @ [12, -1.5, 3], 2)}

with pm.Model() as model:
    _beta, _variance = pm.Normal("beta", 0, 1000, shape=3), pm.InverseGamma("s2", 0.001, 0.001)
    pm.Normal("y", X @ _beta, pm.math.sqrt(_variance), observed=data["y"])


def beta(state: State, data: Data, rng: Generator) -> State:
    precision = X.T @ X / state["s2"] + np.eye(3) / 1e6
    return state | {"beta": gaussian(precision, X.T @ data["y"] / state["s2"], rng)}


def s2(state: State, data: Data, rng: Generator) -> State:
    residuals = data["y"] - X @ state["beta"]
    return state | {"s2": (0.001 + residuals @ residuals / 2) / rng.gamma(0.001 + len(X) / 2)}


step = {"beta": beta, "s2": s2}
