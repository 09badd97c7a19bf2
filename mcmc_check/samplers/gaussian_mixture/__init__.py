"""Gibbs samplers for the finite Gaussian mixture."""

from functools import partial

from mcmc_check.samplers.compiled import Kernel
from mcmc_check.samplers.gaussian_mixture import collapsed, with_parameters
from mcmc_check.samplers.hyperparameters import Mixture

RIGHT: dict[str, Kernel[Mixture]] = {
    "uncollapsed": partial(with_parameters.run, keep_pi=True),
    "pi-integrated": partial(with_parameters.run, keep_pi=False),
    "collapsed": collapsed.run,
}
WRONG: dict[str, Kernel[Mixture]] = {}
