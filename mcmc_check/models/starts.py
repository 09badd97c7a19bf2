"""A start for a chain, from a prior that may be far too wide to start in."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import State
from mcmc_check.errors import InputError
from mcmc_check.models.batch import Batch, copied, is_finite

if TYPE_CHECKING:
    from mcmc_check.models.story import Story

_CANDIDATES = 30
_SMALLEST = 0.01  # that a wide variable is scaled down to
_LARGEST = 1e6
_LARGEST_LOG = 5.0


def start_from_prior(story: "Story", data: Any, rng: Generator) -> State:
    """A draw that the data allow. Under a vague prior, the likeliest of a few moderated ones."""
    extremes = story.extremes
    if not extremes.names:
        first = story.prior_draws(rng, 1).rows[0]
        if log_density_at(story, first, data) != -np.inf:
            return copied(first)
        others = story.prior_draws(rng, _CANDIDATES).rows
        return copied(next((s for s in others if log_density_at(story, s, data) > -np.inf), first))
    draws = story.prior_draws(rng, _CANDIDATES).rows
    candidates = [_moderated_at_random(story, state, rng) for state in draws]
    densities = np.array([log_density_at(story, state, data) for state in candidates])
    if np.isfinite(densities).any():
        return copied(candidates[int(np.nanargmax(densities))])
    candidates = [extremes.moderated(state) for state in draws]
    return copied(next((s for s in candidates if is_finite(list(s.values()))), candidates[0]))


def log_density_at(story: "Story", state: State, data: Any) -> float:
    """-inf unless the state and its density are finite; NaN if the model cannot say."""
    if not all(map(is_finite, state.values())):
        return -np.inf
    try:
        terms = story.log_densities(Batch([state]), data)
    except InputError as error:  # a state of the simulated size may not fit these data at all
        return -np.inf if isinstance(error.__cause__, ArithmeticError) else np.nan
    total = sum(float(values[0]) for values in terms.values())
    if not np.isfinite(total):
        return -np.inf
    return total if story.density_reads_data else np.nan


def _moderated_at_random(story: "Story", state: State, rng: Generator) -> State:
    """Each variable gets a size of its own, as an intercept's is not that of a variance."""
    moderate = dict(state)
    for name in story.extremes.names:
        own = np.nan_to_num(np.abs(state[name]), nan=_LARGEST).max().clip(1, _LARGEST)
        size = _SMALLEST * (own / _SMALLEST) ** rng.random()
        moderate |= story.extremes.moderated({name: state[name]}, size, _LARGEST_LOG * rng.random())
    return moderate
