"""Importance sampling: draw x from q, and weigh it by w = p(x) / q(x).

The mean of w f(x) estimates the integral of p f without bias, and needs p's constant. Dividing by
the mean of w instead needs none, at the price of a bias of order 1/n.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mcmc_check.core import Array, InputError, arguments
from mcmc_check.draws import LOG_WEIGHT, Draws
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.draws.convert import as_draws
from mcmc_check.samplers.general import proposals
from mcmc_check.samplers.general.proposals import Frozen, LogDensity, Proposal, named


class Estimate(NamedTuple):
    value: Array  # a number, if the function gives one for each draw
    error: Array  # its standard error, which holds only if `diagnose` finds the weights sound


def importance(
    log_target: LogDensity,
    proposal: Proposal | Frozen,
    *,
    chains: int = 4,
    draws: int = 1000,
    seed: int | None = None,
) -> ArviZData:
    """Run importance sampling. The draws have their weights in `sample_stats.log_weight`.

    Args:
        log_target: `log_target(values)`, a log density for each of many values at once.
        proposal: A `Proposal`, or a frozen SciPy distribution.
        chains, draws, seed: As in `direct`.

    >>> run = mc.samplers.importance(stats.norm().logpdf, stats.t(3))
    """
    return to_arviz(weighted_draws(log_target, proposal, chains, draws, seed))


def weighted_draws(
    log_target: LogDensity, proposal: Proposal | Frozen, chains: int, draws: int, seed: int | None
) -> Draws:
    proposal, draws = Proposal.of(proposal), arguments.count("draws", draws)
    proposed = [proposal.draw(rng, draws) for rng in proposals.streams(seed, chains)]
    weigh = partial(proposal.log_ratios, log_target, size=draws)
    return proposals.gathered([(named(x, draws), {LOG_WEIGHT: weigh(x)}) for x in proposed])


def importance_estimate(
    draws: object, function: Callable[[Any], ArrayLike], *, self_normalised: bool = True
) -> Estimate:
    """Estimate a mean under the target from weighted draws, with its standard error.

    Args:
        draws: Independent draws with a `log_weight`, as from `importance`.
        function: What to average. It takes values as `log_target` does.
        self_normalised: Divide by the mean weight, so that the target may omit its constant.

    >>> run = mc.samplers.importance(stats.norm().logpdf, stats.t(3))
    >>> variance, error = mc.samplers.importance_estimate(run, np.square)
    """
    run = as_draws(draws)
    if LOG_WEIGHT not in run.stats or run.resampled:
        raise InputError("An importance estimate needs independent draws with a `log_weight`.")
    columns, log_weights = run.flat(), run.stats[LOG_WEIGHT].ravel()
    possible = log_weights > -np.inf
    kept = {name: column[possible] for name, column in columns.items()}
    found = np.asarray(function(kept["x"] if list(kept) == ["x"] else kept), float)
    if found.shape[:1] != (size := int(possible.sum()),):
        raise InputError(
            f"The function gets all {size:,} draws at once, and must give a value for each, not "
            f"an array of shape {found.shape}."
        )
    values: Array = np.zeros((len(possible), *found.shape[1:]))
    values[possible] = found
    weights = np.exp(log_weights - log_weights.max()).reshape(-1, *(1,) * (values.ndim - 1))
    if self_normalised:
        value = (weights * values).mean(0) / weights.mean()
        terms = weights * (values - value) / weights.mean()
    else:
        terms = weights * values * np.exp(log_weights.max())
        value = terms.mean(0)
    return Estimate(value, terms.std(0) / np.sqrt(len(terms)))
