"""Samplers for the Beta-Bernoulli coin."""

from functools import partial

from mcmc_check.samplers.coin import conjugate, metropolis
from mcmc_check.samplers.compiled import Kernel

RIGHT: dict[str, Kernel] = {"conjugate": conjugate.run, "metropolis": metropolis.run}
WRONG: dict[str, Kernel] = {"hastings-term-missing": partial(metropolis.run, hastings=False)}
BEST = "conjugate"
