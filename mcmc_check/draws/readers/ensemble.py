"""emcee's sampler, or one of its backends."""

from typing import Any

import numpy as np

from mcmc_check.draws.form import Draws
from mcmc_check.errors import InputError


def is_ensemble(source: Any) -> bool:
    return hasattr(source, "get_chain") and hasattr(source, "get_log_prob")


def from_ensemble(sampler: Any) -> Draws:
    """Walkers lie along the chain axis, marked as coupled. Unnamed parameters are `x`."""
    if not getattr(sampler, "iteration", 0):
        raise InputError("The emcee sampler has not been run.")
    walkers = np.swapaxes(sampler.get_chain(), 0, 1)
    places = getattr(sampler, "parameter_names", None) or {"x": slice(None)}
    variables = {name: walkers[..., at] for name, at in places.items()}
    return Draws(variables, {"lp": sampler.get_log_prob().T}, coupled=True)
