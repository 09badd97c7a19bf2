"""Samplers for the hierarchical Dirichlet process."""

from mcmc_check.samplers.compiled import Kernel
from mcmc_check.samplers.hdp import direct_assignment
from mcmc_check.samplers.hyperparameters import Franchise

RIGHT: dict[str, Kernel[Franchise]] = {"collapsed": direct_assignment.run}
WRONG: dict[str, Kernel[Franchise]] = {}
