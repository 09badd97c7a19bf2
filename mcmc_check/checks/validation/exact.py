"""On a small discrete space: how often each state is visited, against its exact probability."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import cast

import numpy as np
from numpy.random import Generator
from scipy.special import softmax

from mcmc_check.checks.agreement.comparison import against_reference
from mcmc_check.checks.agreement.judge import Demands
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.core import Array, DataSet, Verdict, abridged
from mcmc_check.core.model_contract import Enumeration
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.draws import Draws
from mcmc_check.draws.exact import Exact, Reference
from mcmc_check.models import Batch

CHAINS = 32  # each starts at an exact draw, so that their spread is honest however slowly they mix
_MAX_STATES = 4096
_WATCHED = 16
_LINGERS = 1.5  # times their probability; a mode that is slow enough to be missed gets 2 or more


@dataclass(frozen=True)
class Visits:
    """The most probable states of one simulated posterior."""

    failed: bool
    case: str
    sweeps: int
    states: list[str]
    probabilities: Array
    frequencies: Array
    distance: float  # total variation, chance included


@dataclass(frozen=True)
class _Tally:
    """The distinct states, once labels are settled."""

    states: Array
    probabilities: Array
    frequencies: Array
    listed: Array  # which of them each of the exact posterior's states is
    visited: Array  # and each (chain, sweep)


def support_of(trial: Trial, pilot: Pilot) -> Batch | None:
    """Every state of a user's model, if the pilot shows that they are few and discrete."""
    model = trial.model
    if trial.integrated_out or not model.has_density:
        return None
    values = []
    for column in pilot.states.columns.values():
        if column.dtype.kind not in "biu":
            return None
        seen, counts = np.unique(column, return_counts=True)
        if counts.min() < 3:  # a value seen once or twice suggests others never seen
            return None
        values += [seen] * column[0].size
    if sum(np.log(len(seen)) for seen in values) > np.log(_MAX_STATES) + 1e-9:
        return None
    table, columns = np.array(list(product(*values))), {}
    for name, column in pilot.states.columns.items():
        part, table = np.hsplit(table, [column[0].size])
        columns[name] = part.reshape(-1, *column.shape[1:]).astype(column.dtype)
    return Batch(columns=columns)


def visits(
    trial: Trial, support: Batch | None, sweeps: int, alpha: float, number: int
) -> Visits | None:
    """One simulated case. `support` is None for a model that enumerates its own posterior."""
    model = trial.model
    with global_streams_from(stream(trial.seed, "exact", number)) as rng:
        datum = model.simulate(rng, 1)[1].rows[0]
    exact = _posterior(trial, support, datum)
    if exact is None or not set(exact.states) <= set(trial.shapes):
        return None
    run = partial(_tally, trial, exact, datum, sweeps // CHAINS, rng)
    found = run(exact.probabilities)
    probabilities, frequencies = found.probabilities, found.frequencies
    impossible = frequencies[probabilities == 0].any()
    if support is not None and impossible:
        return None  # the space is larger than the pilot showed
    top = np.argsort(-probabilities, kind="stable")[:_WATCHED]

    def features(state: Array) -> dict[str, Array]:
        return {"probability": probabilities[state], "is": state[..., None] == top}

    truth = Reference(
        Draws(features(np.arange(len(probabilities))[None])), probabilities, joint=False
    )
    verdict = against_reference(Draws(features(found.visited)), truth, Demands(alpha)).verdict
    return Visits(
        verdict == Verdict.FAIL and (bool(impossible) or not _only_slow(found, exact, run)),
        abridged(repr(model.original), 150),
        found.visited.size,
        [" ".join(f"{value:g}" for value in found.states[state]) for state in top],
        probabilities[top],
        frequencies[top],
        float(np.abs(frequencies - probabilities).sum() / 2),
    )


def _tally(
    trial: Trial, exact: Enumeration, datum: DataSet, length: int, rng: Generator, weights: Array
) -> _Tally:
    """Run chains that start at `exact`'s states, in proportion to `weights`."""
    model, picks = trial.model, rng.choice(len(weights), CHAINS, p=weights / weights.sum())
    starts = Batch(columns={name: values[picks] for name, values in exact.states.items()})
    paths = trial.paths(model.complete(starts, datum, rng), Batch([datum] * CHAINS), rng, length)
    runs = [
        {name: side[name][None] for name in exact.states} for side in (exact.states, paths.columns)
    ]
    if (symmetry := model.symmetry(datum)) and (symmetry := symmetry.within(runs[0])):
        runs = symmetry.canonical(*runs)
    rows = np.vstack([np.hstack([v.reshape(v.shape[1], -1) for v in run.values()]) for run in runs])
    # A random 62-bit hash of each row sorts many times faster than the rows themselves.
    keys = rows.astype(np.int64) @ rng.integers(2**62, size=rows.shape[1])
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    listed, visited = np.split(index, [len(weights)])
    return _Tally(
        rows[first],
        np.bincount(listed, exact.probabilities, len(first)),
        np.bincount(visited, minlength=len(first)) / len(visited),
        listed,
        visited.reshape(CHAINS, length),
    )


def _only_slow(found: _Tally, exact: Enumeration, run: Callable[[Array], _Tally]) -> bool:
    """A right step can miss a small mode in which no chain began. Begun there, it lingers."""
    shortfall = found.probabilities - found.frequencies
    shortfall = (shortfall / np.sqrt(found.probabilities.clip(1e-300)))[found.listed]
    missed = shortfall >= shortfall.max() / 2
    again = run(exact.probabilities * missed)
    frequency = again.frequencies[np.unique(again.listed[missed])].sum()
    return bool(frequency > _LINGERS * exact.probabilities[missed].sum())


def _posterior(trial: Trial, support: Batch | None, datum: DataSet) -> Enumeration | None:
    model = trial.model
    if support is None:
        return model.members.exact_posterior(datum) if model.members.can_enumerate(datum) else None
    log_joint = np.sum(list(model.log_densities(support, datum).values()), 0)
    possible = np.isfinite(log_joint)
    if not possible.any():
        return None
    states = {name: values[possible] for name, values in support.columns.items()}
    return cast(Enumeration, Exact(states, softmax(log_joint[possible])))
