"""The built-in samplers, and deliberately wrong versions of them.

A built-in model's samplers are found by name. They take only hyperparameters from the model, and
can be passed wherever a `step` is expected. The general methods work on any target.
"""

from mcmc_check.samplers.general import wrong
from mcmc_check.samplers.general.adaptive_rejection import adaptive_rejection
from mcmc_check.samplers.general.bootstrap_filter import StateSpace, bootstrap_filter
from mcmc_check.samplers.general.direct import direct
from mcmc_check.samplers.general.importance import importance, importance_estimate
from mcmc_check.samplers.general.importance_resampling import importance_resampling
from mcmc_check.samplers.general.metropolis_hastings import (
    Move,
    block,
    metropolis_hastings,
    metropolis_step,
    random_walk,
)
from mcmc_check.samplers.general.proposals import Proposal
from mcmc_check.samplers.general.rao_blackwellised_filter import rao_blackwellised_filter
from mcmc_check.samplers.general.rejection import rejection
from mcmc_check.samplers.general.scans import random_scan, systematic_scan
from mcmc_check.samplers.registry import by_name, collapsed, names

__all__ = [
    "Move", "Proposal", "StateSpace", "adaptive_rejection", "block", "bootstrap_filter", "by_name",
    "collapsed", "direct", "importance", "importance_estimate", "importance_resampling",
    "metropolis_hastings", "metropolis_step", "names", "random_scan", "random_walk",
    "rao_blackwellised_filter", "rejection", "systematic_scan", "wrong",
]  # fmt: skip
