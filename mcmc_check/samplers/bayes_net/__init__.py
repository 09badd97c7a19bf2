"""Samplers for discrete Bayesian networks."""

from functools import partial

from mcmc_check.samplers.bayes_net import ancestral, blocks, gibbs
from mcmc_check.samplers.compiled import Kernel, OneShot
from mcmc_check.samplers.hyperparameters import Network

RIGHT: dict[str, Kernel[Network]] = {
    "gibbs": partial(gibbs.run, blocking=blocks.single_sites),
    "blocked": partial(gibbs.run, blocking=blocks.tied_together),
}
INDEPENDENT: dict[str, OneShot] = {
    "forward": ancestral.forward,
    "rejection": ancestral.rejection,
    "likelihood-weighting": ancestral.likelihood_weighting,
}
WRONG: dict[str, Kernel[Network]] = {
    "children-ignored": partial(gibbs.run, blocking=blocks.single_sites, children=False)
}
BEST = "blocked"
