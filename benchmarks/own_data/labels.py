"""Labels of a mixture with known components. Two equal ones are simulated; the user has three."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    z, means = rng.integers(2, size=3), np.array([-1.0, 1])
    data = {
        "y": rng.normal(means[z]),
        "means": means,
        "sds": np.ones(2),
        "weights": np.full(2, 0.5),
    }
    return {"z": z}, data


def _log_weights(data: Data) -> np.ndarray:
    scores = (data["y"][:, None] - data["means"]) / data["sds"]
    return np.log(data["weights"] / data["sds"]) - scores**2 / 2


def log_density(state: State, data: Data) -> float:
    return _log_weights(data)[np.arange(len(data["y"])), state["z"]].sum()


def initial_state(data: Data, rng: Generator) -> State:
    return {"z": rng.integers(len(data["means"]), size=len(data["y"]))}


model = mc.Model(simulate, log_density=log_density, initial_state=initial_state)
data = {
    "y": np.array([-2.1, -1.2, -0.4, 0.1, 0.6, 1.4, 2.2, 3.5]),
    "means": np.array([-1.0, 0.5, 2]),
    "sds": np.array([0.6, 1, 1.5]),
    "weights": np.array([0.5, 0.3, 0.2]),
}

MISTAKES = ["two components assumed", "weights left out", "1/sd left out"]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        logs = _log_weights(data)
        if mistake == "weights left out":
            logs -= np.log(data["weights"])
        if mistake == "1/sd left out":
            logs += np.log(data["sds"])
        if mistake == "two components assumed":
            logs = logs[:, :2]
        return {"z": (logs + rng.gumbel(size=logs.shape)).argmax(1)}

    return step
