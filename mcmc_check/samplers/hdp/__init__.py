"""Samplers for the hierarchical Dirichlet process."""

from mcmc_check.samplers.compiled import Kernel
from mcmc_check.samplers.hdp import direct_assignment

RIGHT: dict[str, Kernel] = {"collapsed": direct_assignment.run}
WRONG: dict[str, Kernel] = {}
