"""y ~ Normal(mu, 1/tau). Five real numbers are simulated; the user has 80 whole scores."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    mu, tau = rng.normal(0, 2), rng.gamma(3, 1 / 2)
    return {"mu": mu, "tau": tau}, {"y": rng.normal(mu, tau**-0.5, 5)}


def log_density(state: State, data: Data) -> float:
    mu, tau, y = state["mu"], state["tau"], data["y"]
    return -(mu**2) / 8 + (2 + len(y) / 2) * np.log(tau) - tau * (2 + ((y - mu) ** 2).sum() / 2)


model = mc.Model(simulate, log_density=log_density)
data = {"y": np.random.default_rng(0).poisson(1.5, 80)}

MISTAKES = [
    "size hard-coded",
    "ties dropped",
    "zeros taken for missing",
    "residuals kept in the data's integer type",
]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        y = np.unique(data["y"]) if mistake == "ties dropped" else data["y"]
        y = y[y != 0] if mistake == "zeros taken for missing" else y
        precision = 1 / 4 + len(y) * state["tau"]
        mu = rng.normal(state["tau"] * y.sum() / precision, precision**-0.5)
        residuals = y - mu
        if mistake == "residuals kept in the data's integer type":
            residuals = residuals.astype(y.dtype)
        size = 5 if mistake == "size hard-coded" else len(y)
        return {"mu": mu, "tau": rng.gamma(3 + size / 2, 1 / (2 + residuals @ residuals / 2))}

    return step
