"""Geweke's (2004) successive-conditional test.

Alternate a sweep with a fresh draw of the data. A right sampler keeps state and data in their
joint distribution; a wrong one lets its error build up. Many short chains from exact starts are
used in place of one long one, so the betting test applies and slow mixing raises no false alarm.
"""

from dataclasses import dataclass

import numpy as np

from mcmc_check.checks.betting import Ledger
from mcmc_check.checks.validation.statistics import Statistic
from mcmc_check.checks.validation.trial import Trial
from mcmc_check.core import Array
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.models import Members
from mcmc_check.running.pool import Pool

LENGTH = 20
_SCORED_EVERY = 5
_BATCH = 250
_CURVES = 3
_GRID = np.linspace(0, 1, 51)


@dataclass(frozen=True)
class Geweke:
    failed: bool
    chains: int
    labels: list[Statistic]
    z: Array
    curves: dict[str, tuple[Array, Array]]  # P-P: the forward ECDF, and the chains' at its points


def geweke_applies(trial: Trial) -> bool:
    return trial.model.has(Members.simulate_data) and (
        trial.model.has(Members.complete) or not trial.integrated_out
    )


def geweke(trial: Trial, pool: Pool, chains: int, alpha: float) -> Geweke:
    tasks = [(trial, min(_BATCH, chains - done), done) for done in range(0, chains, _BATCH)]
    ledgers, starts, ends = zip(*pool.map(_batch, tasks))
    ledger = sum(ledgers[1:], ledgers[0])
    forward, chained = np.hstack(starts), np.hstack(ends)
    curves = {}
    few_values = [len(np.unique(row)) < 5 for row in forward]  # which make a poor curve
    for at in np.lexsort([-np.abs(ledger.z[: len(forward)]), few_values])[:_CURVES]:
        points = np.quantile(forward[at], _GRID)[:, None]
        curves[trial.statistics.quantities[at].name] = (
            (forward[at] <= points).mean(1),
            (chained[at] <= points).mean(1),
        )
    failed = ledger.rejects(trial.statistics.weights, alpha)
    return Geweke(failed, chains, trial.statistics.labels, ledger.z, curves)


def _batch(trial: Trial, size: int, number: int) -> tuple[Ledger, Array, Array]:
    model, rng = trial.model, stream(trial.seed, "geweke", number)
    with global_streams_from(rng):
        states, data = model.simulate(rng, size)
        start, later = trial.statistics(states, data)[0], []
        for sweep in range(1, LENGTH + 1):
            states = model.complete(trial.advance(states, data, rng, 1), data, rng)
            if sweep % _SCORED_EVERY == 0:
                later.append(trial.statistics(states, data)[0])
            data = model.redrawn_data(states, data, rng)
    levels = slice(len(trial.statistics.quantities))
    return Ledger.of(np.mean(later, 0) - start), start[levels], later[-1][levels]
