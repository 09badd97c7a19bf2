"""Samplers for the Beta-Bernoulli coin."""

from functools import partial

from mcmc_check.samplers.coin import conjugate, metropolis
from mcmc_check.samplers.compiled import Kernel
from mcmc_check.samplers.hyperparameters import BetaPrior

RIGHT: dict[str, Kernel[BetaPrior]] = {"conjugate": conjugate.run, "metropolis": metropolis.run}
WRONG: dict[str, Kernel[BetaPrior]] = {
    "hastings-term-missing": partial(metropolis.run, hastings=False)
}
BEST = "conjugate"
