"""Regression with unit noise. The simulated design is orthogonal; the user's is collinear."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step

_DESIGN = np.array([[1.0, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])


def simulate(rng: Generator) -> tuple[State, Data]:
    beta = rng.normal(size=3)
    return {"beta": beta}, {"X": _DESIGN, "y": rng.normal(_DESIGN @ beta)}


def log_density(state: State, data: Data) -> float:
    residuals = data["y"] - data["X"] @ state["beta"]
    return -(state["beta"] @ state["beta"] + residuals @ residuals) / 2


model = mc.Model(simulate, log_density=log_density)
_rng = np.random.default_rng(2)
_x = _rng.normal(1, 1, 40)
_X = np.column_stack([np.ones(40), _x, _x + 0.3 * _rng.normal(size=40)])
data = {"X": _X, "y": _rng.normal(_X @ [0.5, 1, -0.5])}

MISTAKES = ["Cholesky factor transposed", "noise drawn from the diagonal alone"]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        covariance = np.linalg.inv(data["X"].T @ data["X"] + np.eye(3))
        root = np.linalg.cholesky(covariance)
        if mistake == "Cholesky factor transposed":
            root = root.T
        if mistake == "noise drawn from the diagonal alone":
            root = np.diag(np.diag(covariance) ** 0.5)
        return {"beta": covariance @ data["X"].T @ data["y"] + root @ rng.normal(size=3)}

    return step
