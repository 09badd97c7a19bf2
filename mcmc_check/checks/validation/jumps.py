"""The test of jumps, which sees errors on the posterior's own scale, however wide the prior is.

From a simulated state x₀, two runs of the same sweeps give x₁ and then x₂. For a right sampler x₁
is a posterior draw as x₀ was, so the jump from x₀ to x₁ has the law of that from x₁ to x₂, and any
fixed statistic of a jump has the same mean for both. The betting test applies as before. A sampler
whose target is too narrow makes a long first jump and a short second one.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.betting import Ledger
from mcmc_check.checks.validation import quantities
from mcmc_check.checks.validation.invariance import OVERTIME, SWEEPS, Invariance, bet, is_suspicious
from mcmc_check.checks.validation.quantities import Quantity
from mcmc_check.checks.validation.ranker import Ranker
from mcmc_check.checks.validation.resolution import Resolutions, total_that_shows
from mcmc_check.checks.validation.statistics import MAX_PAIRS, Statistic
from mcmc_check.checks.validation.trial import Trial
from mcmc_check.core import Array
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.models import Batch
from mcmc_check.running.pool import Pool

_PILOT = 500
_PAIRS_PILOT = 2000
_STRETCH = 1.1  # by which a statistic's response to a longer jump is found
_STRIP = 1000
_HOPELESS = 3  # times the most replicates; an early estimate of those needed is too high
_HEADROOM = 1.15
_ROUNDING = 1e-13


@dataclass(frozen=True)
class JumpStatistics:
    """Fitted to pilot jumps that the test does not use. The pairs are those that looked worst."""

    elements: list[Quantity]
    signed: Ranker
    sized: Ranker
    pairs: Array  # (2, pair)

    def __call__(self, jumps: Array) -> Array:
        """From `(element, replicate)`, on [0, 1]."""
        ranks = self.signed(jumps)
        products = ranks[self.pairs[0]] * ranks[self.pairs[1]]
        return np.asarray((np.vstack([ranks, self.sized(np.abs(jumps)), products]) + 1) / 2)

    @property
    def labels(self) -> list[Statistic]:
        every = self.elements
        return [
            *(
                Statistic(f"{kind} of a jump", each)
                for kind in ("level", "spread")
                for each in every
            ),
            *(Statistic("product of a jump", every[i], every[j]) for i, j in self.pairs.T),
        ]


@dataclass(frozen=True)
class Plan:
    sweeps: int  # in one jump
    memory: float  # the slowest variable's autocorrelation over them
    pilot: int  # replicates; the test makes at least as many
    replicates: int
    most: int  # for the sake of a finer resolution

    @classmethod
    def of(cls, trial: Trial, forgotten: Array, sweeps: int | None, replicates: int) -> "Plan":
        """`forgotten` is one minus that autocorrelation, by lag.

        A jump is as many sweeps as show a wrong spread at the least cost. A likelihood shows a
        gross one by itself, so with it the test gets no more sweeps than invariance had.
        """
        response = forgotten**2 * (2 - forgotten)
        sweeps = sweeps or 1 + int(np.argmax((response**2 / (np.arange(len(response)) + 2))[1:]))
        statistics, memory = trial.statistics, 1 - forgotten[min(sweeps, len(forgotten) - 1)]
        pilot = (
            _PILOT if statistics.watches_all_pairs else np.clip(replicates, _PILOT, _PAIRS_PILOT)
        )
        most = (
            replicates * SWEEPS // (2 * sweeps)
            if statistics.has_likelihood
            else OVERTIME * replicates
        )
        return cls(sweeps, float(memory), int(pilot), replicates, most)


def jump_test(
    trial: Trial, pool: Pool, plan: Plan, wanted: Resolutions, alpha: float, tolerance: float
) -> tuple[Invariance, Resolutions]:
    """Runs until the errors that `wanted` leaves unresolved would show, if the plan allows that."""
    sweeps, memory = plan.sweeps, plan.memory
    elements, first, second = _jumps(
        trial, plan.pilot, sweeps, stream(trial.seed, "jumps", "pilot")
    )
    signed = Ranker.fit(np.hstack([first, second]))
    sized = Ranker.fit(np.abs(np.hstack([first, second])))
    watched = JumpStatistics(elements, signed, sized, _worst_pairs(signed(first), signed(second)))
    count, labels = len(elements), watched.labels
    weights = np.full(len(labels), 1 / len(labels))

    # For a normal autoregression whose target is off by δ sd, the first jump's mean exceeds the
    # second's by δ(1 - ρ)² sd. If its sd is off by δ, their log sds differ by δ(1 - ρ)(1 - ρ²)/2.
    jump_sd = np.sqrt(2 * (1 - memory))
    by_shift = signed(second).std(1) / 2 * (1 - memory) ** 2 / jump_sd
    longer = (sized(_STRETCH * np.abs(second)) - sized(np.abs(second) / _STRETCH)).mean(1) / 2
    by_scale = longer / (2 * np.log(_STRETCH)) * (1 - memory) * (1 - memory**2) / 2

    def resolutions(ledger: Ledger) -> Resolutions:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            means = _HEADROOM * total_that_shows(ledger, weights, alpha) / ledger.count
            shifts, scales = means[:count] / by_shift, np.expm1(means[count : 2 * count] / by_scale)
        return Resolutions.of(elements, shifts, scales)

    def enough(ledger: Ledger) -> bool:
        if ledger.count < plan.pilot or is_suspicious(ledger):
            return False
        reached = wanted.best(resolutions(ledger)).worst(reachable=True)
        needed = ledger.count * min(reached / tolerance, 1e3) ** 2
        hopeless = ledger.count >= min(plan.most, _PAIRS_PILOT) and needed > _HOPELESS * plan.most
        return reached <= tolerance or hopeless or ledger.count >= plan.most

    batch = partial(_batch, trial, watched, sweeps)
    found = bet(
        batch, trial, labels, weights, pool, plan.replicates, alpha, 2 * sweeps, "jumps", enough
    )
    return found, resolutions(found.ledger)


def _jumps(
    trial: Trial, size: int, sweeps: int, rng: Generator
) -> tuple[list[Quantity], Array, Array]:
    """Both runs start with only what the step returns, so that they are the same kernel."""
    with global_streams_from(rng):
        states, data = trial.model.simulate(rng, size)
    path = [trial.model.canonical(states.only(trial.shapes))]
    for _ in range(2):
        path.append(trial.advance(path[-1], data, rng, sweeps))
    read = [_elements(each, trial) for each in path]
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.array([list(each.values()) for each in read])
        jumps = np.diff(values, axis=0)
        # Ranks would magnify a jump that is only rounding, whose law no sampler need keep.
        jumps[np.abs(jumps) < _ROUNDING * np.abs(values[1])] = 0
    return list(read[0]), jumps[0], jumps[1]


def _elements(states: Batch, trial: Trial) -> dict[Quantity, Array]:
    found = quantities.of_states(trial.statistics.form(states), trial.shapes)
    return {quantity: values for quantity, values in found.items() if quantity.role == "element"}


def _worst_pairs(first: Array, second: Array) -> Array:
    """Of all pairs, those whose jumps' products differ most between the two runs."""
    first, second = first.astype(np.float32), second.astype(np.float32)
    found = []
    for start in range(0, len(first), _STRIP):
        rows = slice(start, start + _STRIP)
        gap = first[rows] @ first.T - second[rows] @ second.T
        noise = first[rows] ** 2 @ first.T**2 + second[rows] ** 2 @ second.T**2
        scores = np.where(
            np.tri(len(gap), len(first), start, bool), -1, np.abs(gap) / np.sqrt(noise + 1)
        )
        top = np.argpartition(scores, -min(MAX_PAIRS, scores.size), axis=None)[-MAX_PAIRS:]
        i, j = np.unravel_index(top, scores.shape)
        found += [(-s, start + a, b) for s, a, b in zip(scores[i, j], i, j) if s >= 0]
    return np.array([pair for _, *pair in sorted(found)[:MAX_PAIRS]], int).reshape(-1, 2).T


def _batch(trial: Trial, watched: JumpStatistics, sweeps: int, size: int, number: int) -> Ledger:
    _, first, second = _jumps(trial, size, sweeps, stream(trial.seed, "jumps", number))
    return Ledger.of(watched(second) - watched(first))
