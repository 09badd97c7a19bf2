"""A precision matrix under a Wishart prior. Two dimensions are simulated; the user has three."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step

_DOF = 5


def _wishart(dof: float, scale: np.ndarray, rng: Generator, falling: bool = True) -> np.ndarray:
    """By Bartlett's decomposition."""
    size = len(scale)
    lost = np.arange(size) if falling else np.minimum(np.arange(size), 1)
    root = np.tril(rng.normal(size=(size, size)), -1) + np.diag(rng.chisquare(dof - lost) ** 0.5)
    root = np.linalg.cholesky(scale) @ root
    return root @ root.T


def simulate(rng: Generator) -> tuple[State, Data]:
    precision = _wishart(_DOF, np.eye(2), rng)
    x = np.linalg.solve(np.linalg.cholesky(precision).T, rng.normal(size=(2, 4))).T
    return {"precision": precision}, {"x": x}


def log_density(state: State, data: Data) -> float:
    precision, (count, size) = state["precision"], data["x"].shape
    scatter = np.eye(size) + data["x"].T @ data["x"]
    return (
        (_DOF + count - size - 1) * np.linalg.slogdet(precision)[1] - (scatter * precision).sum()
    ) / 2


def initial_state(data: Data, rng: Generator) -> State:
    return {"precision": _wishart(_DOF, np.eye(data["x"].shape[1]), rng)}


model = mc.Model(simulate, log_density=log_density, initial_state=initial_state)
data = {
    "x": np.random.default_rng(3).normal(size=(4, 3)) @ [[1, 0.5, 0.8], [0, 1, 0.6], [0, 0, 0.5]]
}

MISTAKES = [
    "Bartlett's degrees of freedom written out for two rows",
    "only adjacent covariances filled in",
]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        x = data["x"]
        scatter = np.eye(x.shape[1]) + x.T @ x
        if mistake == MISTAKES[1]:
            scatter = np.tril(np.triu(scatter, -1), 1)
        return {
            "precision": _wishart(
                _DOF + len(x), np.linalg.inv(scatter), rng, mistake != MISTAKES[0]
            )
        }

    return step
