"""A change in a Poisson rate after the first k counts. Eight are simulated; the user has 60."""

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State, Step


def simulate(rng: Generator) -> tuple[State, Data]:
    k, rates = rng.integers(1, 8), rng.gamma(2, size=2)
    return {"k": k, "rates": rates}, {"y": rng.poisson(np.where(np.arange(8) < k, *rates))}


def log_density(state: State, data: Data) -> float:
    k, rates, y = state["k"], state["rates"], data["y"]
    if not 0 < k < len(y):
        return -np.inf
    return np.log(rates) @ [1 + y[:k].sum(), 1 + y[k:].sum()] - rates @ [1 + k, 1 + len(y) - k]


model = mc.Model(simulate, log_density=log_density)
data = {"y": np.random.default_rng(4).poisson(np.where(np.arange(60) < 31, 4.0, 2.0))}

MISTAKES = ["candidates stop at 30", "long series searched on every other point"]


def sampler(mistake: str | None) -> Step:
    def step(state: State, data: Data, rng: Generator) -> State:
        k, y = state["k"], data["y"]
        rates = rng.gamma([2 + y[:k].sum(), 2 + y[k:].sum()]) / [1 + k, 1 + len(y) - k]
        candidates = np.arange(1, len(y))
        if mistake == "candidates stop at 30":
            candidates = candidates[:30]
        if mistake == "long series searched on every other point":
            candidates = candidates[:: 1 + len(y) // 50]
        logs = y.cumsum()[candidates - 1] * np.log(rates[0] / rates[1]) - candidates * (
            rates[0] - rates[1]
        )
        return {"k": candidates[(logs + rng.gumbel(size=len(logs))).argmax()], "rates": rates}

    return step
