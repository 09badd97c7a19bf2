"""A deliberately wrong version of each general method, with its correct counterpart's arguments."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.draws.convert import as_draws
from mcmc_check.samplers.general.bootstrap_filter import bootstrap
from mcmc_check.samplers.general.importance import importance
from mcmc_check.samplers.general.metropolis_hastings import Move
from mcmc_check.samplers.general.particles import Observations, run_filter
from mcmc_check.samplers.general.proposals import Frozen, LogDensity, Proposal, Sizes
from mcmc_check.samplers.general.rejection import rejection


class _Limits(Sizes, total=False):
    max_tries: int


def envelope_unchecked(
    log_target: LogDensity,
    proposal: Proposal | Frozen,
    log_bound: float,
    **keywords: Unpack[_Limits],
) -> ArviZData:
    """Rejection sampling that never checks its envelope.

    It therefore samples the minimum of the envelope and the target.

    Args:
        log_target, proposal, log_bound, keywords: As in `rejection`.

    >>> run = mc.samplers.wrong.envelope_unchecked(stats.beta(2, 2).logpdf, stats.uniform(), 0)
    """
    envelope = Proposal.of(proposal).log_density
    return rejection(
        lambda x: np.minimum(log_target(x), np.add(log_bound, envelope(x))),
        proposal,
        log_bound,
        **keywords,
    )


def weights_left_out(
    log_target: LogDensity, proposal: Proposal | Frozen, **keywords: Unpack[Sizes]
) -> ArviZData:
    """Importance sampling that drops its weights, and so samples the proposal.

    Args:
        log_target, proposal, keywords: As in `importance`.

    >>> run = mc.samplers.wrong.weights_left_out(stats.norm().logpdf, stats.t(3))
    """
    return to_arviz(replace(as_draws(importance(log_target, proposal, **keywords)), stats={}))


def hastings_term_missing(move: Move) -> Move:
    """A move that is taken to be symmetric, whether or not it is.

    Args:
        move: The `Move` whose density to drop.

    >>> move = mc.samplers.wrong.hastings_term_missing(mc.samplers.random_walk("x", 1))
    """
    return replace(move, log_density=None)


def old_weights_kept(
    model: object,
    observations: Observations,
    *,
    particles: int = 1000,
    repetitions: int = 200,
    seed: int | None = None,
) -> ArviZData:
    """A bootstrap filter whose particles keep their weights when resampled, and so count twice.

    Args:
        model, observations, particles, repetitions, seed: As in `bootstrap_filter`.

    >>> from reference_models import LinearGaussian
    >>> run = mc.samplers.wrong.old_weights_kept(LinearGaussian(1, 1, 1, 1), [0.3], repetitions=4)
    """
    method, observations = bootstrap(model, observations)
    twin = replace(method, resets_weights=False)
    return run_filter(twin, observations, particles, repetitions, seed)
