"""Samplers for the Dirichlet-process mixture. Every item could have a cluster to itself."""

from mcmc_check.samplers.compiled import Kernel
from mcmc_check.samplers.dirichlet_process import collapsed, split_merge, with_parameters
from mcmc_check.samplers.hyperparameters import Process

RIGHT: dict[str, Kernel[Process]] = {
    "uncollapsed": with_parameters.run,
    "collapsed": collapsed.run,
    "split-merge": split_merge.run,
}
WRONG: dict[str, Kernel[Process]] = {}
