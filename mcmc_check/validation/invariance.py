"""The invariance test: a right sampler keeps a posterior draw a posterior draw.

A state simulated with its data is an exact draw from that data's posterior. So after any number
of sweeps of a right sampler, the change in any statistic has mean zero, however slowly it mixes.
"""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from mcmc_check.arguments import POWER
from mcmc_check.arrays import Array
from mcmc_check.errors import InputError
from mcmc_check.running.pool import Pool
from mcmc_check.running.progress import progress
from mcmc_check.running.streams import global_streams_from, stream
from mcmc_check.validation.betting import Ledger
from mcmc_check.validation.statistics import Statistic
from mcmc_check.validation.trial import Trial

SWEEPS = 3
_FIRST_BATCH = 25
_LARGEST_BATCH = {False: 1000, True: 4000}  # by whether the step is compiled
_TO_DESCRIBE = 300
_OVERTIME = 5  # times the replicates asked for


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

    def resolution(self, forgotten: float) -> float:
        """The shift, in posterior sd, that would have shown in every variable that moves.

        A sampler whose target is shifted by δ drags a statistic by δ·sd·`forgotten`, where
        `forgotten` is one minus its autocorrelation over these sweeps. The changes themselves
        have variance 2·sd²·`forgotten`, which gives the sd.
        """
        ledger = self.ledger
        needed = ledger.critical_total(self.weights, self.alpha)
        needed += stats.norm.ppf(POWER) * np.sqrt(ledger.squares)
        best: dict[str, float] = {}
        for label, total, squares in zip(self.labels, needed, ledger.squares):
            if (
                label.kind.startswith("level")
                and label.reading.role == "element"
                and squares > 1e-9
            ):
                shift = total / np.sqrt(ledger.count * squares * forgotten / 2)
                best[label.reading.name] = min(shift, best.get(label.reading.name, np.inf))
        return float(max(best.values(), default=np.inf))


def invariance(
    trial: Trial,
    pool: Pool,
    replicates: int,
    sweeps: int,
    alpha: float,
    name: str = "sweep",
    scored: int = 1,
) -> Invariance:
    """`scored` is how many evenly spaced states of each replicate are averaged."""
    weights, labels = trial.statistics.weights, trial.statistics.labels
    ledger = Ledger.of(np.zeros((len(weights), 0)))
    wealth, failed_at = [], 0
    largest = _LARGEST_BATCH[trial.compiled]
    sizes = [
        *_batch_sizes(0, replicates, largest),
        *_batch_sizes(replicates, _OVERTIME * replicates, largest),
    ]
    suspicious = np.sqrt(2 * np.log(2 * len(weights)))
    tasks = ((trial, size, sweeps, scored, name, number) for number, size in enumerate(sizes))
    with progress([f"Testing invariance: {name}"], replicates) as advance:
        for batch in pool.map(_batch, tasks):
            ledger += batch
            advance(0, batch.count)
            if not failed_at:
                wealth.append((ledger.count, ledger.log_wealth(weights)))
                failed_at = ledger.count if wealth[-1][1] >= -np.log(alpha) else 0
            if failed_at and ledger.count >= max(2 * failed_at, _TO_DESCRIBE):
                break
            # The level holds at any stopping time, so a suspicion can be followed up for free.
            if ledger.count >= replicates and (failed_at or np.abs(ledger.z).max() < suspicious):
                break
    used = failed_at or ledger.count
    return Invariance(bool(failed_at), used, sweeps, alpha, labels, weights, ledger, wealth)


def _batch_sizes(done: int, replicates: int, largest: int) -> Iterator[int]:
    """Small at first, so that a gross mistake stops the test at once."""
    while done < replicates:
        size = min(max(done // 4, _FIRST_BATCH), largest, replicates - done)
        yield size
        done += size


def _batch(trial: Trial, size: int, sweeps: int, scored: int, name: str, number: int) -> Ledger:
    rng = stream(trial.seed, "invariance", name, sweeps, number)
    with global_streams_from(rng):
        states, data = trial.story.simulate(rng, size)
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
