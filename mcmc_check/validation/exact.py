"""On a small discrete space: how often each state is visited, against its exact probability."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.special import softmax

from mcmc_check.agreement.compare import compare
from mcmc_check.arrays import Array
from mcmc_check.draws.exact import Exact, Reference
from mcmc_check.draws.form import Draws
from mcmc_check.models.batch import Batch
from mcmc_check.results import Verdict, abridged
from mcmc_check.running.streams import global_streams_from, stream
from mcmc_check.validation.trial import Pilot, Trial

CHAINS = 32  # each starts at an exact draw, so that their spread is honest however slowly they mix
_MAX_STATES = 4096
_WATCHED = 16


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


def support_of(trial: Trial, pilot: Pilot) -> Batch | None:
    """Every state of a user's model, if the pilot shows that they are few and discrete."""
    story = trial.story
    if trial.integrated_out or not (story.has("log_prior") and story.has("log_likelihood")):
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
    """One simulated case. `support` is None for a story that enumerates its own posterior."""
    story, rng = trial.story, stream(trial.seed, "exact", number)
    with global_streams_from(rng):
        datum = story.simulate(rng, 1)[1].rows[0]
    exact = _posterior(trial, support, datum)
    if exact is None or not set(exact.states) <= set(trial.shapes):
        return None
    picks = rng.choice(len(exact.probabilities), CHAINS, p=exact.probabilities)
    starts = Batch(columns={name: values[picks] for name, values in exact.states.items()})
    length = sweeps // CHAINS
    paths = trial.paths(story.complete(starts, datum, rng), Batch([datum] * CHAINS), rng, length)

    runs = [
        {name: side[name][None] for name in exact.states} for side in (exact.states, paths.columns)
    ]
    if (symmetry := story.symmetry(datum)) and (symmetry := symmetry.within(runs[0])):
        runs = symmetry.canonical(*runs)
    rows = np.vstack([np.hstack([v.reshape(v.shape[1], -1) for v in run.values()]) for run in runs])
    # A random 62-bit hash of each row sorts many times faster than the rows themselves.
    keys = rows.astype(np.int64) @ rng.integers(2**62, size=rows.shape[1])
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    listed, visited = np.split(index, [len(exact.probabilities)])
    probabilities = np.bincount(listed, exact.probabilities, len(first))
    frequencies = np.bincount(visited, minlength=len(first)) / len(visited)
    if support is not None and frequencies[probabilities == 0].any():
        return None  # the space is larger than the pilot showed
    top = np.argsort(-probabilities, kind="stable")[:_WATCHED]

    def features(state: Array) -> dict[str, Array]:
        return {"probability": probabilities[state], "is": state[..., None] == top}

    truth = Reference(Draws(features(np.arange(len(first))[None])), probabilities, joint=False)
    result = compare(features(visited.reshape(CHAINS, length)), truth, alpha=alpha)
    return Visits(
        result.verdict == Verdict.FAIL,
        abridged(repr(story.model), 150),
        length * CHAINS,
        [" ".join(f"{value:g}" for value in rows[first[state]]) for state in top],
        probabilities[top],
        frequencies[top],
        float(np.abs(frequencies - probabilities).sum() / 2),
    )


def _posterior(trial: Trial, support: Batch | None, datum: Any) -> Any:
    story = trial.story
    if support is None:
        return story.ask("exact_posterior", datum) if story.ask("can_enumerate", datum) else None
    log_joint = np.sum(list(story.log_densities(support, datum).values()), 0)
    possible = np.isfinite(log_joint)
    if not possible.any():
        return None
    states = {name: values[possible] for name, values in support.columns.items()}
    return Exact(states, softmax(log_joint[possible]))
