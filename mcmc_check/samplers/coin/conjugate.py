"""p | tosses ~ Beta(heads_prior + heads, tails_prior + tails), drawn afresh in every sweep."""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.samplers.hyperparameters import BetaPrior


def run(
    model: BetaPrior, states: State, data: Data, rng: Generator, draws: int, thin: int
) -> State:
    heads, tails = counts(model, data)
    return {"p": rng.beta(heads, tails, (draws, len(states["p"]))).T.clip(1e-300, 1 - 1e-16)}


def counts(model: BetaPrior, data: Data) -> tuple[Array, Array]:
    """With the prior's added."""
    tosses = np.asarray(data["tosses"])
    return model.heads_prior + tosses.sum(-1), model.tails_prior + (1 - tosses).sum(-1)
