"""A known-wrong twin of each general method, with the right one's arguments."""

from dataclasses import replace
from typing import Any

import numpy as np

from mcmc_check.draws.arviz_data import to_arviz
from mcmc_check.draws.convert import as_draws
from mcmc_check.samplers.general.bootstrap_filter import bootstrap
from mcmc_check.samplers.general.importance import importance
from mcmc_check.samplers.general.metropolis_hastings import Move
from mcmc_check.samplers.general.particles import run_filter
from mcmc_check.samplers.general.proposals import LogDensity, Proposal
from mcmc_check.samplers.general.rejection import rejection


def envelope_unchecked(
    log_target: LogDensity, proposal: Any, log_bound: float, **keywords: Any
) -> Any:
    """Rejection that takes its envelope on trust, and so samples the lower of it and the target."""
    envelope = Proposal.of(proposal).log_density
    return rejection(
        lambda x: np.minimum(log_target(x), log_bound + envelope(x)),
        proposal,
        log_bound,
        **keywords,
    )


def weights_left_out(log_target: LogDensity, proposal: Any, **keywords: Any) -> Any:
    return to_arviz(replace(as_draws(importance(log_target, proposal, **keywords)), stats={}))


def hastings_term_missing(move: Move) -> Move:
    return replace(move, log_density=None)


def old_weights_kept(
    model: Any,
    observations: Any,
    *,
    particles: int = 1000,
    repetitions: int = 200,
    seed: int | None = None,
) -> Any:
    """A bootstrap filter whose particles keep their weights when resampled, and so count twice."""
    method, observations = bootstrap(model, observations)
    return run_filter(
        replace(method, resets_weights=False), observations, particles, repetitions, seed
    )
