"""Rejection sampling: draw x from q, and keep it with probability p(x) / (M q(x)).

That is right only if the envelope M q lies above p everywhere, so every proposal is also a test.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from mcmc_check.core import InputError, arguments
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.samplers.general import proposals
from mcmc_check.samplers.general.proposals import Chain, Frozen, LogDensity, Proposal, named, taken

_BATCH_VALUES = 1_000_000
_ROUNDING = 1e-9


def rejection(
    log_target: LogDensity,
    proposal: Proposal | Frozen,
    log_bound: float,
    *,
    chains: int = 4,
    draws: int = 1000,
    max_tries: int = 10**8,
    seed: int | None = None,
) -> ArviZData:
    """Run rejection sampling. `sample_stats.tries` counts the proposals that each draw took.

    Args:
        log_target, proposal, chains, draws, seed: As in `importance`.
        log_bound: log M, where M times the proposal's density is nowhere below the target's.
        max_tries: The number of proposals after which a chain gives up.

    >>> run = mc.samplers.rejection(stats.beta(2, 2).logpdf, stats.uniform(), np.log(1.5))
    """
    if not np.isfinite(log_bound):
        raise InputError(f"log_bound must be a finite number, not {log_bound!r}.")
    proposal, draws = Proposal.of(proposal), arguments.count("draws", draws)
    chain = partial(_chain, log_target, proposal, log_bound, draws, max_tries)
    return to_arviz(proposals.gathered([chain(rng) for rng in proposals.streams(seed, chains)]))


def _chain(
    log_target: LogDensity,
    proposal: Proposal,
    log_bound: float,
    draws: int,
    max_tries: int,
    rng: Generator,
) -> Chain:
    kept, places, n_kept, tried, size = [], [], 0, 0, 100
    while n_kept < draws:
        if tried >= max_tries:
            raise InputError(
                f"Only {n_kept:,} of {tried:,} proposals were accepted, and {draws:,} are needed. "
                "Use a tighter envelope or another method, or raise max_tries."
            )
        values = proposal.draw(rng, size)
        columns = named(values, size)
        log_chance = proposal.log_ratios(log_target, values, size) - log_bound
        if log_chance.max() > _ROUNDING * (1 + abs(log_bound)):
            where = {name: column[log_chance.argmax()].tolist() for name, column in columns.items()}
            raise InputError(
                f"The envelope is too low: the target is above it at {where!s:.200}. log_bound "
                f"must be at least {log_bound + log_chance.max():.6g}, not {log_bound:.6g}."
            )
        accepted = np.flatnonzero(-rng.standard_exponential(size) < log_chance)
        kept.append(taken(columns, accepted))
        places.append(tried + accepted)
        n_kept, tried = n_kept + len(accepted), tried + size
        size = min(2 * size, 2 + _BATCH_VALUES // sum(c[0].size for c in columns.values()))
    variables = {name: np.concatenate([part[name] for part in kept])[:draws] for name in kept[0]}
    tries = np.diff(np.concatenate(places)[:draws], prepend=-1)
    return variables, {"tries": tries, "acceptance_rate": np.full(draws, 1 / tries.mean())}
