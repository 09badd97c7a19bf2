"""Do chains from different starts get to the same place?

A step that never moves is perfectly invariant, and so is one that never leaves its mode. Here,
on each of several simulated data sets, one chain starts at the simulated state and three start
elsewhere. Those that disagree are run longer.
"""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Warming
from mcmc_check.checks.diagnostics.mixing import autocorrelation, r_hat, split_chains
from mcmc_check.checks.diagnostics.ranks import normal_scores
from mcmc_check.checks.validation import quantities
from mcmc_check.checks.validation.trial import Trial
from mcmc_check.core import Array, InputError, State, StepError, progress
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.draws import Draws, Scalars
from mcmc_check.models import Batch, Members, initial_state
from mcmc_check.running.pool import Pool
from mcmc_check.running.serialisation import serialisable

DATA_SETS = 20
CHAINS = 4
MAX_LAG = 64
_LENGTHS = (160, 640, 2560)
_DISAGREE = 1.2  # R-hat; loose, as the question is only whether the chains ever meet
_LINGERING = 0.2  # an autocorrelation at lag 32, within chains that are still on their way
_NEARLY_ALWAYS = 0.6
_TRIES = 30


@dataclass(frozen=True)
class Reach:
    apart: list[list[str]]  # for each data set, the quantities on which chains still disagree
    separate: int  # the data sets among those on which each chain had settled, in its own region
    sweeps: int  # the longest chains run
    frozen: list[str]  # elements that never changed, although chains started them apart
    anything_moves: bool
    tested: int  # data sets for which other starts could be found
    memory: Array = field(repr=False)  # the slowest variable's autocorrelation, by lag

    @property
    def stuck(self) -> int:
        return sum(map(bool, self.apart))

    @property
    def forgotten(self) -> Array:
        """One minus that autocorrelation, made never to fall."""
        return np.maximum.accumulate(np.clip(1 - self.memory, 1e-6, 1))

    @property
    def always_separate(self) -> bool:
        """Four starts fall in one of two equal parts of a space one time in eight."""
        return self.separate > _NEARLY_ALWAYS * self.tested


@serialisable
@dataclass(frozen=True)
class _Outcome:
    apart: list[str]
    settled: bool
    sweeps: int
    moved: dict[str, Array]  # for each variable, which elements ever changed
    differed: dict[str, Array]  # and which were not the same in every chain
    memory: dict[str, Array]
    dispersed: bool


def reach(trial: Trial, pool: Pool, patient: bool = True, data_sets: int = DATA_SETS) -> Reach:
    """Unless it is `patient`, chains that are merely slow are not run to the greatest length."""
    outcomes, tasks = [], [(trial, number, patient) for number in range(data_sets)]
    with progress(["Testing whether chains meet"], data_sets) as advance:
        for outcome in pool.map(_one_data_set, tasks):
            outcomes.append(outcome)
            advance(0, 1)
    frozen: list[str] = []
    anything_moves = False
    for name in trial.shapes:
        moved = np.any([outcome.moved[name] for outcome in outcomes], 0)
        never = np.any([outcome.differed[name] for outcome in outcomes], 0) & ~moved
        anything_moves |= bool(moved.any())
        elements = np.array(Scalars(Draws({name: never[None, None]})).names)
        frozen += [name] if never.all() and never.size else elements[never.ravel()].tolist()
    typical = [
        np.median([o.memory[name] for o in outcomes if name in o.memory], axis=0)
        for name in {name for outcome in outcomes for name in outcome.memory}
    ]
    return Reach(
        [outcome.apart for outcome in outcomes],
        sum(bool(outcome.apart) and outcome.settled for outcome in outcomes),
        max(outcome.sweeps for outcome in outcomes),
        frozen,
        anything_moves,
        sum(outcome.dispersed for outcome in outcomes),
        np.max(typical, axis=0) if typical else np.ones(MAX_LAG + 1),
    )


def _one_data_set(trial: Trial, number: int, patient: bool) -> _Outcome:
    with global_streams_from(stream(trial.seed, "reach", number)) as rng:
        truth, data = trial.model.simulate(rng, 1)
        others = _other_starts(trial, data, rng)
    data = Batch(data.rows * CHAINS)
    for length in _LENGTHS:
        if length == _LENGTHS[1] and isinstance(trial.step, Warming):
            with global_streams_from(rng), suppress(Exception):  # then they start as they were
                others = [trial.step.warmed(start, data.rows[0], rng) for start in others]
        starts = Batch((others + truth.rows * CHAINS)[:CHAINS])
        try:
            paths = trial.paths(starts, data, rng, length)
        except StepError:
            if not others:
                raise
            # A start from another data set need not be one that the step can work from.
            others, starts = [], Batch(truth.rows * CHAINS)
            paths = trial.paths(starts, data, rng, length)
        chains = {n: v.reshape(CHAINS, length, *v.shape[1:]) for n, v in paths.columns.items()}
        names, scores = _late_scores(trial, chains, data.rows[0])
        apart = [name for name, r in zip(names, r_hat(split_chains(scores))) if r > _DISAGREE]
        moved, differed = _movement(trial, chains)
        memory = dict(zip(names, autocorrelation(scores, MAX_LAG + 1)))
        settled = not any(memory[name][MAX_LAG // 2] > _LINGERING for name in apart)
        if not apart or not any(elements.any() for elements in moved.values()):
            break
        if not (patient or settled or length == _LENGTHS[0]):
            break
    memory = {n: c for n, c in memory.items() if np.isfinite(c[0]) and not n.startswith("parity")}
    return _Outcome(apart, settled, length, moved, differed, memory, bool(others))


def _other_starts(trial: Trial, data: Batch, rng: Generator) -> list[State]:
    model = trial.model
    if model.has(Members.initial_state) or (
        model.extremes.names and None not in trial.all_shapes.values()
    ):
        return [initial_state(model, data.rows[0], rng) for _ in range(CHAINS - 1)]
    starts = []
    for candidate in model.simulate(rng, _TRIES)[0].rows:
        try:
            densities = model.log_densities(Batch([candidate]), data)
        except InputError:
            continue  # its size does not fit these data
        if all(np.isfinite(value[0]) for value in densities.values()):
            starts.append(candidate)
        if len(starts) == CHAINS - 1:
            break
    return starts


def _late_scores(trial: Trial, chains: dict[str, Array], datum: State) -> tuple[list[str], Array]:
    """Normal scores of each quantity over the chains' second halves, with labels settled."""
    late = {name: values[:, values.shape[1] // 2 :] for name, values in chains.items()}
    if (symmetry := trial.model.symmetry(datum)) and (symmetry := symmetry.within(late)):
        late = symmetry.canonical(late)[0]
    flat = Draws(late).flat()
    found = quantities.of_states(Batch(columns=flat), trial.shapes)
    # Rounding must not make a constant, such as the mean of a simplex, look like a variable.
    series = {r.name: v for r, v in found.items() if np.ptp(v) > 1e-12 * np.abs(v).max()}
    for name, values in flat.items():
        if values.dtype.kind in "bi":  # moves made in pairs keep this, and no marginal shows it
            series[f"parity of {name}"] = values.reshape(len(values), -1).sum(1) % 2
    stack = np.array(list(series.values()) or [np.zeros(len(next(iter(flat.values()))))], float)
    return list(series), normal_scores(stack.reshape(len(stack), CHAINS, -1))


def _movement(trial: Trial, chains: dict[str, Array]) -> tuple[dict[str, Array], dict[str, Array]]:
    moved, differed = {}, {}
    for name, values in chains.items():
        if trial.shapes[name] is None:
            values = np.array([[np.sum(value) + np.size(value) for value in c] for c in values])
        moved[name] = (values[:, 1:] != values[:, :1]).any((0, 1))
        differed[name] = (values[1:, -1] != values[:1, -1]).any(0)
    return moved, differed
