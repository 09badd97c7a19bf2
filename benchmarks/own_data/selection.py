"""Which signals are present. Their simulated prior is one half; the user's is small."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    present = rng.random(6) < 0.5
    return {"present": present}, {"y": rng.normal(2 * present), "prior": 0.5}


def _log_odds(data: Data) -> np.ndarray:
    return 2 * data["y"] - 2 + np.log(data["prior"] / (1 - data["prior"]))


def log_density(state: State, data: Data) -> float:
    return _log_odds(data) @ state["present"]


model = mc.Model(simulate, log_density=log_density)
data = {"y": np.array([-0.3, 0.2, 0.9, 1.6, 2.4, 3.8]), "prior": 0.02}

MISTAKES = ["prior floored at 0.05"]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        prior = max(data["prior"], 0.05) if mistake else data["prior"]
        return {"present": rng.logistic(size=6) < _log_odds({"y": data["y"], "prior": prior})}

    return step
