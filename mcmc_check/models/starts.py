"""A start for a chain, from a prior that may be far too wide to start in."""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import DataSet, InputError, State
from mcmc_check.models.batch import Batch, copied, is_finite
from mcmc_check.models.members import Members
from mcmc_check.models.resolved import ResolvedModel

_CANDIDATES = 30
_SMALLEST = 0.01  # that a wide variable is scaled down to
_LARGEST = 1e6
_LARGEST_LOG = 5.0


def initial_state(model: ResolvedModel, data: DataSet, rng: Generator) -> State:
    """The model's own choice of start, or else one that is made from the prior."""
    if model.has(Members.initial_state):
        return dict(model.members.initial_state(data, rng))
    if not model.has(Members.simulate):
        raise InputError(
            "A model with only a density gives no starting point for a chain. Pass init={...}, or "
            "give the model an `initial_state(data, rng)`."
        )
    return start_from_prior(model, data, rng)


def start_from_prior(model: ResolvedModel, data: DataSet, rng: Generator) -> State:
    """A draw that the data allow. Under a vague prior, the likeliest of a few moderated ones."""
    extremes = model.extremes
    if not extremes.names:
        first = model.prior_draws(rng, 1).rows[0]
        if log_density_at(model, first, data) != -np.inf:
            return copied(first)
        others = model.prior_draws(rng, _CANDIDATES).rows
        return copied(next((s for s in others if log_density_at(model, s, data) > -np.inf), first))
    draws = model.prior_draws(rng, _CANDIDATES).rows
    candidates = [_moderated_at_random(model, state, rng) for state in draws]
    densities = np.array([log_density_at(model, state, data) for state in candidates])
    if np.isfinite(densities).any():
        return copied(candidates[int(np.nanargmax(densities))])
    candidates = [extremes.moderated(state) for state in draws]
    return copied(next((s for s in candidates if is_finite(list(s.values()))), candidates[0]))


def log_density_at(model: ResolvedModel, state: State, data: DataSet) -> float:
    """-inf unless the state and its density are finite; NaN if the model cannot say."""
    if not all(map(is_finite, state.values())):
        return -np.inf
    try:
        terms = model.log_densities(Batch([state]), data)
    except InputError as error:  # a state of the simulated size may not fit these data at all
        return -np.inf if isinstance(error.__cause__, ArithmeticError) else np.nan
    total = sum(float(values[0]) for values in terms.values())
    if not np.isfinite(total):
        return -np.inf
    return total if model.density_reads_data else np.nan


def _moderated_at_random(model: ResolvedModel, state: State, rng: Generator) -> State:
    """Each variable gets a size of its own, as an intercept's is not that of a variance."""
    moderate = dict(state)
    for name in model.extremes.names:
        own = np.nan_to_num(np.abs(state[name]), nan=_LARGEST).max().clip(1, _LARGEST)
        size = _SMALLEST * (own / _SMALLEST) ** rng.random()
        moderate |= model.extremes.moderated({name: state[name]}, size, _LARGEST_LOG * rng.random())
    return moderate
