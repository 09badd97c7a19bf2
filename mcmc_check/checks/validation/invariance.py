"""The invariance test: a right sampler keeps a posterior draw a posterior draw.

A state simulated with its data is an exact draw from that data's posterior. So after any number
of sweeps of a right sampler, the change in any statistic has mean zero, however slowly it mixes.
"""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mcmc_check.checks.betting import Ledger
from mcmc_check.checks.validation.statistics import Statistic
from mcmc_check.checks.validation.trial import Trial
from mcmc_check.core import Array, InputError, progress
from mcmc_check.core.memory import keep_freed_memory
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.running.pool import Pool

Resolved = Callable[[Ledger, int, float], bool]  # of a test of that many sweeps, at that level
SWEEPS = 3
_FIRST_BATCH = 25
_LARGEST_BATCH = {False: 1000, True: 4000}  # by whether the step is compiled
_BATCH_VALUES = 4_000_000
_TO_DESCRIBE = 200
OVERTIME = 5  # times the replicates asked for


@dataclass(frozen=True)
class Invariance:
    failed: bool
    replicates: int  # at the verdict
    sweeps: int
    alpha: float
    labels: list[Statistic]
    weights: Array
    ledger: Ledger  # after a failure it runs on a little, the better to describe it
    wealth: list[tuple[int, float]]  # the log wealth, by replicates so far

    @property
    def calls(self) -> int:
        return self.replicates * self.sweeps

    @property
    def table(self) -> pd.DataFrame:
        """Each statistic's mean change, the most surprising first."""
        change = self.ledger.total / self.ledger.count
        table = pd.DataFrame({"change": change, "z": self.ledger.z}, index=map(str, self.labels))
        return table.iloc[np.argsort(-np.abs(self.ledger.z), kind="stable")]


def invariance(
    trial: Trial,
    pool: Pool,
    replicates: int,
    sweeps: int,
    alpha: float,
    name: str = "sweep",
    scored: int = 1,
    resolved: Resolved | None = None,
) -> Invariance:
    """`scored` is how many evenly spaced states of each replicate are averaged.

    With `resolved`, it stops as soon as that holds.
    """
    weights, labels = trial.statistics.weights, trial.statistics.labels

    def enough(ledger: Ledger) -> bool:
        is_early = resolved and ledger.count >= _TO_DESCRIBE and resolved(ledger, sweeps, alpha)
        return bool(ledger.count >= replicates or is_early) and not is_suspicious(ledger)

    batch = partial(_batch, trial, sweeps, scored, name)
    return bet(batch, trial, labels, weights, pool, replicates, alpha, sweeps, name, enough)


def is_suspicious(ledger: Ledger) -> bool:
    """The level holds at any stopping time, so a suspicion can be followed up for free."""
    return bool(np.abs(ledger.z).max() >= np.sqrt(2 * np.log(2 * len(ledger.sums))))


def bet(
    batch: Callable[[int, int], Ledger],
    trial: Trial,
    labels: list[Statistic],
    weights: Array,
    pool: Pool,
    replicates: int,
    alpha: float,
    sweeps: int,
    name: str,
    enough: Callable[[Ledger], bool],
) -> Invariance:
    """Bet on each `batch(size, number)` in turn, until one rejects or they are `enough`."""
    ledger = Ledger.of(np.zeros((len(weights), 0)))
    wealth, failed_at = [], 0
    largest = min(_LARGEST_BATCH[trial.compiled], max(_BATCH_VALUES // len(weights), _FIRST_BATCH))
    sizes = [
        *_batch_sizes(0, replicates, largest),
        *_batch_sizes(replicates, OVERTIME * replicates, largest),
    ]
    tasks = ((batch, size, number) for number, size in enumerate(sizes))
    keep_freed_memory()
    with progress([f"Testing invariance: {name}"], replicates) as advance:
        for found in pool.map(_run_batch, tasks):
            ledger += found
            advance(0, found.count)
            if not failed_at:
                wealth.append((ledger.count, ledger.log_wealth(weights)))
                failed_at = ledger.count if wealth[-1][1] >= -np.log(alpha) else 0
            described = ledger.count >= min(max(2 * failed_at, _TO_DESCRIBE), replicates)
            if described if failed_at else enough(ledger):
                break
    used = failed_at or ledger.count
    return Invariance(bool(failed_at), used, sweeps, alpha, labels, weights, ledger, wealth)


def _run_batch(batch: Callable[[int, int], Ledger], size: int, number: int) -> Ledger:
    return batch(size, number)


def _batch_sizes(done: int, replicates: int, largest: int) -> Iterator[int]:
    """Small at first, so that a gross mistake stops the test at once."""
    while done < replicates:
        size = min(max(done // 4, _FIRST_BATCH), largest, replicates - done)
        yield size
        done += size


def _batch(trial: Trial, sweeps: int, scored: int, name: str, size: int, number: int) -> Ledger:
    with global_streams_from(stream(trial.seed, "invariance", name, sweeps, number)) as rng:
        states, data = trial.model.simulate(rng, size)
    statistics = trial.statistics.given(data)
    before, was_possible = statistics(states)
    rng_before = deepcopy(rng)
    paths = trial.paths(states, data, rng, scored, sweeps // scored)
    try:
        scores = [statistics(paths.every(scored, start)) for start in range(scored)]
        after, possible = scores[0] if scored == 1 else (np.mean(part, 0) for part in zip(*scores))
    except InputError as error:  # as when a density takes the log of a negative variance
        fault = trial.fault(states, data, rng_before, sweeps)
        raise (fault if fault.rng else error) from None
    suspect = trial.always_possible and was_possible.all() and (possible < 1).any()
    if suspect and (fault := trial.fault(states, data, rng_before, sweeps)).rng:
        raise fault
    after -= before
    return Ledger.of(after)
