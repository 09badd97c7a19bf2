"""Running an update again and again from one state, and holding its draws to their conditionals.

If the update is right, each element of each draw follows its conditional given the rest of that
draw. Where the update changes one element alone, that is a single fixed distribution.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.density.quadrature import Conditionals, Element, conditionals
from mcmc_check.checks.density.target import States, Target, size_of, spaced, take
from mcmc_check.checks.diagnostics.mixing import mixing
from mcmc_check.core import Array, Compiled, DataSet, State, Step
from mcmc_check.core.streams import global_streams_from
from mcmc_check.models import Batch, copied, is_finite

_POINTS = {True: 3001, False: 45}  # by whether there is one conditional alone
_MOST_CONDITIONALS = 4000  # of a continuous element
_FAR = 8.0  # sd
_TINY = 1e-60
_LEAST = {True: 0.02, False: 0.08}  # in sd: a smaller difference may be the quadrature's own


@dataclass(frozen=True)
class Attempt:
    """An update, and what it is run on."""

    update: str | None  # its name, or None for the whole step
    step: Step
    state: State
    data: DataSet

    def run(self, names: list[str], draws: int, rng: Generator) -> States | None:
        """Those variables after each call, or None if the update cannot run here."""
        try:
            with global_streams_from(rng), np.errstate(all="ignore"):
                columns = self._path(names, draws, rng)
        except Exception:
            return None
        usable = all(
            values.shape[1:] == np.shape(self.state[name]) and is_finite(values)
            for name, values in columns.items()
        )
        return columns if usable else None

    def _path(self, names: list[str], draws: int, rng: Generator) -> States:
        state, path = copied(self.state), []
        if isinstance(self.step, Compiled):
            start = {name: np.asarray(value)[None] for name, value in state.items()}
            chain = self.step.run_chains(start, self.data, rng, draws, 1)
            return {n: chain[n][0].astype(np.result_type(chain[n], start[n])) for n in names}
        for _ in range(draws):
            state = self.step(state, self.data, rng)
            path.append(copied({name: state[name] for name in names}))
        return Batch(path).columns

    def changed(self, path: States) -> dict[str, Array]:
        """For each variable, the flat positions that the update ever changed."""
        return {n: np.flatnonzero((v != self.state[n]).any(0)) for n, v in path.items()}


@dataclass(frozen=True)
class Examination:
    attempt: Attempt
    element: Element
    drawn: Array
    truth: Conditionals
    alone: bool  # whether the update changes nothing else
    statistic: int  # which of its statistics stands out most: the level, the spread, or a value
    z: float
    same_place: bool  # whether every draw lies at one point of its own conditional

    @property
    def underflows(self) -> bool:
        """Then part of the conditional lies below what a float, and so the quadrature, can hold."""
        tiny = (np.abs(self.truth.values) < _TINY) & (not self.element.variable.integer)
        return bool(np.vecdot(self.truth.probabilities, tiny).mean() > 0.05)

    @property
    def calls(self) -> int:
        """About how many the density got."""
        return 2 * self.truth.steps.size


def examine(attempt: Attempt, path: States, target: Target, element: Element) -> Examination:
    alone = sum(map(len, attempt.changed(path).values())) == 1
    is_listed = element.variable.levels is not None
    if not (alone or is_listed):
        path = take(path, spaced(size_of(path), _MOST_CONDITIONALS))
    positions = element.move.position(path)
    width = float(positions.std()) or max(abs(float(positions[0])), 1e-3) / 10
    states = take(path, slice(1)) if alone else path
    truth = conditionals(target, element, states, width, _POINTS[alone])
    drawn, same_place = element.read(path), False
    if is_listed:
        levels = np.unique(truth.values)
        ours, theirs = drawn == levels[:, None], truth.values == levels[:, None, None]
    else:
        mean, sd = truth.moments
        sd = np.maximum(sd, 1e-300)
        own = positions - positions[0] if alone else 0
        with np.errstate(over="ignore"):
            place = ((own - mean) / sd).clip(-_FAR, _FAR)
            grid = ((truth.steps - mean[:, None]) / sd[:, None]).clip(-_FAR, _FAR)
        ours, theirs = np.array([place, place**2]), np.array([grid, grid**2])
        same_place = bool(place.std() < 0.02 and abs(place[0]) < _FAR)
    scores = _scores(ours, theirs, truth.probabilities, _LEAST[alone or is_listed], same_place)
    worst = int(np.abs(scores).argmax())
    return Examination(attempt, element, drawn, truth, alone, worst, scores[worst], same_place)


def _scores(ours: Array, theirs: Array, probabilities: Array, least: float, steady: bool) -> Array:
    """From statistics of the draws `(statistic, draw)` and of each conditional's points."""
    expected = (theirs * probabilities).sum(-1)
    variance = ((theirs - expected[..., None]) ** 2 * probabilities).sum(-1).mean(-1)
    residuals = ours - expected
    size, mean = residuals.shape[1], residuals.mean(1)
    time = 1 if steady else np.fmax(mixing(residuals[:, None]).time, 1)
    # The last term keeps one occurrence of a rare value from looking certain.
    scores = size * mean / np.sqrt(size * variance * time + time**2)
    return np.where(np.abs(mean) > least * np.sqrt(variance), scores, 0)
