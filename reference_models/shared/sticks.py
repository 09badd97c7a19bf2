"""Where a stick-breaking reference is cut off, and what the cut costs."""

from typing import cast

import numpy as np

from reference_models.shared.arrays import Array
from reference_models.shared.hyperpriors import Gamma

_MOST_STICKS = 40
_PRIOR_ERROR = 0.01
_POSTERIOR_ERROR = 0.03


def prior_error(concentration: float | Gamma, n_items: int, n_sticks: int) -> float:
    """A bound on the prior chance that any item lies beyond the sticks kept whole."""
    if isinstance(concentration, Gamma):
        from scipy.stats import gamma

        values = (
            gamma(concentration.shape).ppf(np.linspace(0.0005, 0.9995, 1000)) / concentration.rate
        )
    else:
        values = np.atleast_1d(concentration)
    return float(np.minimum(n_items * (values / (1 + values)) ** (n_sticks - 1), 1).mean())


def enough_sticks(concentration: float | Gamma, n_items: int, most: int = _MOST_STICKS) -> int:
    enough = (n for n in range(2, most) if prior_error(concentration, n_items, n) <= _PRIOR_ERROR)
    return next(enough, most)


def log_stick_weights(breaks: Array, concentration: Array) -> Array:
    """The weights of `pymc_parts.log_sticks`, from draws of its breaks."""
    log_left = -breaks / np.asarray(concentration)[..., None]
    zero = np.zeros((*breaks.shape[:-1], 1))
    taken = np.log(np.maximum(-np.expm1(log_left), 1e-300))
    before = np.concatenate([zero, log_left.cumsum(-1)], -1)
    return cast(Array, before + np.concatenate([taken, zero], -1))


def truncation(concentration: float | Gamma, n_items: int, log_weights: Array) -> tuple[str, bool]:
    """What the cut costs in words, and whether the reference can still judge a sampler."""
    n_sticks = log_weights.shape[-1]
    in_last = float(np.mean(1 - (1 - np.exp(log_weights[..., -1])) ** n_items))
    text = (
        f"The reference truncates the stick-breaking prior at {n_sticks} sticks. That changes the "
        f"prior by at most {prior_error(concentration, n_items, n_sticks):.2g} in total variation, "
        "and under the posterior the last stick would hold an item with probability "
        f"{in_last:.2g}."
    )
    return text, in_last <= _POSTERIOR_ERROR
