"""y ~ Poisson(rate), with rate ~ Gamma(2, 1). Metropolis-Hastings, with one of three proposals."""

from math import exp, inf, log, sqrt
from typing import Any

from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State

N = 2
GAIN = 0.2


def simulate_data(state: State, rng: Generator) -> Data:
    return {"y": rng.poisson(state["rate"], N)}


def simulate(rng: Generator) -> tuple[State, Data]:
    state = {"rate": rng.gamma(2)}
    return state, simulate_data(state, rng)


def log_prior(state: State) -> float:
    return log(state["rate"]) - state["rate"]


def log_likelihood(state: State, data: Data) -> float:
    return data["y"].sum() * log(state["rate"]) - N * state["rate"]


model = mc.Model(simulate, log_prior, log_likelihood, simulate_data=simulate_data)

MISTAKES = [
    "missing Jacobian",
    "missing Hastings term",
    "rejected draw not repeated",
    "adaptation that never stops",
    "proposal redrawn until positive",
    "uniform compared with the log ratio",
    "cached density not refreshed",
]


# A mistake is made in the proposal that it belongs to. The right twin uses all three.
_PROPOSAL = {"missing Jacobian": 0, "missing Hastings term": 1}


def sampler(mistake: str | None) -> Any:
    def propose(rate: float, width: float, rng: Generator) -> tuple[float, float]:
        """A proposal, and the log of the term that corrects for its asymmetry."""
        kind = rng.integers(3) if mistake is None else _PROPOSAL.get(mistake, 2)
        if kind == 0:  # a random walk on the log scale
            jump = rng.normal(0, 0.6 * width)
            return rate * exp(jump), 0 if mistake == "missing Jacobian" else jump
        if kind == 1:  # independent of where the chain is
            new = rng.exponential(2)
            return new, 0 if mistake == "missing Hastings term" else (new - rate) / 2
        new = rng.normal(rate, width)
        while new <= 0 and mistake == "proposal redrawn until positive":
            new = rng.normal(rate, width)
        return new, 0

    def step(state: State, data: Data, rng: Generator) -> State:
        def density(rate: float) -> float:
            return log_prior(at := {"rate": rate}) + log_likelihood(at, data) if rate > 0 else -inf

        rate, width, centre = state["rate"], state.get("width", 2.0), state.get("centre", 2.0)
        current = state["density"] if "density" in state else density(rate)
        while True:
            new, correction = propose(rate, width, rng)
            proposed, draw = density(new), rng.random()
            threshold = draw if mistake == "uniform compared with the log ratio" else log(draw)
            accepted = threshold < proposed - current + correction
            if accepted or mistake != "rejected draw not repeated":
                break
        if accepted:
            rate, current = new, current if mistake == "cached density not refreshed" else proposed
        if mistake == "adaptation that never stops":  # running moments, with a gain that stays
            centre += GAIN * (rate - centre)
            width = sqrt((1 - GAIN) * width**2 + GAIN * (2.4 * (rate - centre)) ** 2)
        return {"rate": rate, "width": width, "centre": centre, "density": current}

    return step
