"""Samplers for latent Dirichlet allocation."""

from functools import partial

from mcmc_check.samplers.compiled import Kernel
from mcmc_check.samplers.hyperparameters import Topics
from mcmc_check.samplers.lda import collapsed

RIGHT: dict[str, Kernel[Topics]] = {"collapsed": collapsed.run}
WRONG: dict[str, Kernel[Topics]] = {"own-count-kept": partial(collapsed.run, forget=0)}
