"""A Dirichlet process mixture, collapsed and renumbered after each sweep (Neal, 2000)."""

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

import mcmc_check as mc
from benchmarks.textbook.distributions import categorical
from mcmc_check.core import Data, State

data = {"y": np.array([-1.48, -1.4, -1.16, -1.08, -1.02, 0.14, 0.51, 0.53, 0.78])}
NOISE = 0.1


def simulate(rng: Generator) -> tuple[State, Data]:
    z = [0]
    for _ in range(8):
        z.append(rng.choice([*z, max(z) + 1]))
    means = rng.normal(size=9)
    return {"z": np.array(z)}, {"y": rng.normal(means[z], NOISE**0.5)}


def log_density(state: State, data: Data) -> float:
    z, y = np.unique(state["z"], return_inverse=True)[1], data["y"]
    counts, totals = np.bincount(z), np.bincount(z, y)
    evidence = totals**2 / (2 * NOISE * (NOISE + counts)) - np.log(1 + counts / NOISE) / 2
    return np.sum(gammaln(counts) + evidence) - y @ y / (2 * NOISE)


def step(state: State, data: Data, rng: Generator) -> State:
    z, y = state["z"].tolist(), data["y"].tolist()
    for i, value in enumerate(y):
        tables: dict[int, list[float]] = {max(z) + 1: []}
        for label, other in zip(z[:i] + z[i + 1 :], y[:i] + y[i + 1 :]):
            tables.setdefault(label, []).append(other)
        counts, totals = np.array([(len(t), sum(t)) for t in tables.values()]).T
        variance = NOISE + NOISE / (NOISE + counts)
        logs = -np.log(variance) / 2 - (value - totals / (NOISE + counts)) ** 2 / (2 * variance)
        z[i] = list(tables)[categorical(logs + np.log(counts.clip(1)), rng)]
    return {"z": np.unique(z, return_inverse=True)[1]}


model = mc.Model(simulate, log_density=log_density, exchangeable=["z"])
