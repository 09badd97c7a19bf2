"""A bivariate normal with an inverse Wishart prior (Hoff, 2009, chapter 7), drawn with SciPy."""

import numpy as np
from numpy.random import Generator
from scipy import stats

import mcmc_check as mc
from benchmarks.textbook.distributions import gaussian
from mcmc_check.core import Data, State

MEAN, SCALE = np.array([50.0, 50.0]), np.array([[625, 312.5], [312.5, 625]])
PRECISION = np.linalg.inv(SCALE)
data = {"y": np.random.default_rng(1).multivariate_normal([47, 54], [[182, 148], [148, 243]], 22)}


def simulate(rng: Generator) -> tuple[State, Data]:
    mean = rng.multivariate_normal(MEAN, SCALE)
    sigma = stats.invwishart.rvs(4, SCALE, random_state=rng)
    return {"mean": mean, "sigma": sigma}, {"y": rng.multivariate_normal(mean, sigma, 22)}


def log_density(state: State, data: Data) -> float:
    sigma, gap, residuals = state["sigma"], state["mean"] - MEAN, data["y"] - state["mean"]
    log_determinant = 2 * np.log(np.linalg.cholesky(sigma).diagonal()).sum()
    squares = np.trace(np.linalg.solve(sigma, SCALE + residuals.T @ residuals))
    return -(gap @ PRECISION @ gap + (7 + len(residuals)) * log_determinant + squares) / 2


def step(state: State, data: Data, rng: Generator) -> State:
    y, inverse = data["y"], np.linalg.inv(state["sigma"])
    mean = gaussian(PRECISION + len(y) * inverse, PRECISION @ MEAN + inverse @ y.sum(0), rng)
    scale = SCALE + (y - mean).T @ (y - mean)
    return {"mean": mean, "sigma": stats.invwishart.rvs(4 + len(y), scale, random_state=rng)}


model = mc.Model(simulate, log_density=log_density)
