"""A random walk on the log odds of p. As a proposal for p it is not symmetric:

q(p | p') / q(p' | p) = p' (1 - p') / (p (1 - p)).
"""

from typing import cast

import numpy as np
from numpy.random import Generator
from scipy.special import expit, log_expit, logit

from mcmc_check.core import Array, Data, State
from mcmc_check.samplers.coin.conjugate import counts
from mcmc_check.samplers.hyperparameters import BetaPrior


def run(
    model: BetaPrior,
    states: State,
    data: Data,
    rng: Generator,
    draws: int,
    thin: int,
    hastings: bool = True,
) -> State:
    heads, tails = counts(model, data)
    width = 2.4 * np.sqrt(1 / heads + 1 / tails)

    def log_weight(odds: Array) -> Array:
        of_heads = (heads - 1 + hastings) * log_expit(odds)
        return cast(Array, of_heads + (tails - 1 + hastings) * log_expit(-odds))

    odds, path = logit(states["p"]), np.empty((len(states["p"]), draws))
    for sweep in range(draws * thin):
        proposed = rng.normal(odds, width)
        accepted = -rng.standard_exponential(len(odds)) < log_weight(proposed) - log_weight(odds)
        odds = path[:, sweep // thin] = np.where(accepted, proposed, odds)
    return {"p": expit(path).clip(1e-300, 1 - 1e-16)}
