"""Group means under a common precision. The simulated groups are three, equal and in order."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    tau, group = rng.gamma(4, 1 / 4), np.repeat(np.arange(3), 4)
    theta = rng.normal(0, tau**-0.5, 3)
    return {"theta": theta, "tau": tau}, {"y": rng.normal(theta[group]), "group": group}


def log_density(state: State, data: Data) -> float:
    theta, tau = state["theta"], state["tau"]
    residuals = data["y"] - theta[data["group"]]
    return (
        (3 + len(theta) / 2) * np.log(tau)
        - tau * (4 + theta @ theta / 2)
        - residuals @ residuals / 2
    )


def initial_state(data: Data, rng: Generator) -> State:
    return {"theta": rng.normal(size=data["group"].max() + 1), "tau": rng.gamma(4, 1 / 4)}


model = mc.Model(simulate, log_density=log_density, initial_state=initial_state)
_rng = np.random.default_rng(1)
_group = _rng.permutation(np.repeat(np.arange(8), [2, 15, 3, 9, 4, 1, 12, 6]))
data = {"y": _rng.normal(_rng.normal(size=8)[_group]), "group": _group}

MISTAKES = [
    "equal groups assumed",
    "rows assumed to be in order",
    "number of groups hard-coded",
    "loop stops at the fifth group",
]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        group = (
            np.sort(data["group"]) if mistake == "rows assumed to be in order" else data["group"]
        )
        sizes, totals = np.bincount(group), np.bincount(group, data["y"])
        precision = state["tau"] + (sizes.mean() if mistake == "equal groups assumed" else sizes)
        theta = rng.normal(totals / precision, precision**-0.5)
        if mistake == "loop stops at the fifth group":
            theta[5:] = state["theta"][5:]
        count = 3 if mistake == "number of groups hard-coded" else len(theta)
        return {"theta": theta, "tau": rng.gamma(4 + count / 2, 1 / (4 + theta @ theta / 2))}

    return step
