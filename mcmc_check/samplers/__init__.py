"""The hand-written samplers, one algorithm a file, and their known-wrong twins.

Each takes only hyperparameters from its story, and is usable wherever a `step` is.
"""

from mcmc_check.samplers.registry import by_name, collapsed, names

__all__ = ["by_name", "collapsed", "names"]
