"""Rows that each stand for several draws, as Metropolis samplers in cosmology write them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcmc_check.core import InputError
from mcmc_check.draws.chain import Chain
from mcmc_check.draws.form import LOG_WEIGHT

_MOST_VALUES = 200_000_000  # once written out


def written_out(chains: Sequence[Chain]) -> list[Chain]:
    """Whole counts become repeats. Others, as after importance sampling, become weights."""
    counts = [np.ones(c.rows) if c.counts is None else c.counts for c in chains]
    for chain, own in zip(chains, counts):
        for row in np.flatnonzero(~(np.isfinite(own) & (own >= 0))):
            raise InputError(f"{chain.where}: row {row + 1} of the draws has weight {own[row]:g}.")
    size = sum(own.sum() for own in counts) * len(chains[0].series)
    if size <= _MOST_VALUES and not any((own % 1).any() for own in counts):
        return [
            replace(
                chain.taken(np.repeat(np.arange(chain.rows), own.astype(int))),
                warmup=int(own[: chain.warmup].sum()),
            )
            for chain, own in zip(chains, counts)
        ]
    longest, weighted = max(map(len, chains)), []
    for chain, own in zip(chains, counts):  # rows of no weight make up the length
        rows = np.arange(chain.warmup, chain.warmup + longest)
        padded = replace(chain.taken(rows.clip(max=chain.rows - 1)), warmup=0)
        with np.errstate(divide="ignore"):
            logs = np.log(np.pad(own, (0, longest))[rows])
        weighted.append(replace(padded, stats=padded.stats | {LOG_WEIGHT: logs}))
    return weighted
