"""y ~ Normal(sum of parts, 1), with Poisson(2) many Exponential(1) parts. Birth and death."""

from math import lgamma, log
from typing import Any

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State

MEAN_COUNT = 2.0


def simulate_data(state: State, rng: Generator) -> Data:
    return {"y": rng.normal(state["parts"].sum())}


def simulate(rng: Generator) -> tuple[State, Data]:
    state = {"parts": rng.exponential(size=rng.poisson(MEAN_COUNT))}
    return state, simulate_data(state, rng)


def log_prior(state: State) -> float:
    count = len(state["parts"])
    return count * log(MEAN_COUNT) - lgamma(count + 1) - state["parts"].sum()


def log_likelihood(state: State, data: Data) -> float:
    return -((data["y"] - state["parts"].sum()) ** 2) / 2


model = mc.Model(simulate, log_prior, log_likelihood, simulate_data=simulate_data)

MISTAKES = ["birth counts before the birth", "birth forced when empty"]


def sampler(mistake: str | None) -> Any:
    def move(parts: Any, data: Data, rng: Generator) -> Any:
        count = len(parts)
        if rng.random() < 0.5 or (count == 0 and mistake == "birth forced when empty"):
            at = rng.integers(count + 1)
            new = np.concatenate([parts[:at], [rng.exponential()], parts[at:]])
            after = max(count, 1) if mistake == "birth counts before the birth" else count + 1
            ratio = log(MEAN_COUNT / after)
        elif count:
            new, ratio = np.delete(parts, rng.integers(count)), log(count / MEAN_COUNT)
        else:
            return parts
        ratio += log_likelihood({"parts": new}, data) - log_likelihood({"parts": parts}, data)
        return new if -rng.exponential() < ratio else parts

    return lambda state, data, rng: {"parts": move(move(state["parts"], data, rng), data, rng)}
