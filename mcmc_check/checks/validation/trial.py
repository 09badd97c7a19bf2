"""A step and a model on trial: what every validation check starts from."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.steps import malformed, not_finite
from mcmc_check.checks.density.paired import simulated_support
from mcmc_check.checks.density.support import Support
from mcmc_check.checks.validation.quantities import UserStatistics
from mcmc_check.checks.validation.statistics import Statistics
from mcmc_check.core import Compiled, DataSet, InputError, Shapes, State, Step, StepError, described
from mcmc_check.core.sampler_contract import Batched
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.draws.symmetry import in_order_of_use
from mcmc_check.models import Batch, ResolvedModel, copied, is_finite

PILOT = 1000
_PROBES = 5
_MEMORY_PROBES = 200


class BadStateError(StepError):
    """The step returned NaN or an impossible state. That is a verdict, not a usage error."""


@dataclass(frozen=True)
class Pilot:
    """Draws from the model's joint distribution that are used to set tests up, never in them."""

    states: Batch
    data: Batch
    shapes: Shapes
    always_possible: bool  # if the model's own draws can have zero density, a step's may too
    _supports: dict[tuple[str, ...], Support] = field(default_factory=dict)

    @classmethod
    def of(cls, model: ResolvedModel, seed: int) -> "Pilot":
        with global_streams_from(stream(seed, "pilot")) as rng:
            states, data = model.simulate(rng, PILOT)
        columns = states.columns
        shapes = {name: None if v.dtype == object else v.shape[1:] for name, v in columns.items()}
        densities = model.log_densities(states, data)
        return cls(states, data, shapes, all((v > -np.inf).all() for v in densities.values()))

    def support(self, model: ResolvedModel, names: list[str]) -> Support:
        """Where the density lets each of those variables move, with the others integrated out."""
        if (key := tuple(names)) not in self._supports:
            self._supports[key] = simulated_support(
                model, self.states.only(names).columns, self.data
            )
        return self._supports[key]


class Trial:
    def __init__(
        self, step: Step, model: ResolvedModel, pilot: Pilot, seed: int, extra: UserStatistics
    ) -> None:
        self.step, self.model, self.seed = step, model, seed
        self.compiled = isinstance(step, Compiled) and model.vectorised
        self.all_shapes, self.always_possible = pilot.shapes, pilot.always_possible
        self._labels_alone = _labels_alone(model, pilot)
        self.shapes = {name: pilot.shapes[name] for name in self._returned(pilot)}
        self.statistics = Statistics(
            model, pilot.states, pilot.data, self.shapes, extra, relabel=not self.compiled
        )

    @cached_property
    def integrated_out(self) -> list[str]:
        return [name for name in self.all_shapes if name not in self.shapes]

    def remembers(self, pilot: Pilot) -> bool:
        """Whether what the step carries besides the state changes its moves. A cache does not."""
        if self.compiled:
            return False
        for number, (start, datum) in enumerate(
            zip(pilot.states.rows[:_MEMORY_PROBES], pilot.data.rows)
        ):
            with global_streams_from(stream(self.seed, "memory", number)) as rng:
                carrying = self._watched(
                    self._watched(copied(start), datum, rng, {}), datum, rng, {}
                )
            if carrying.keys() <= self.all_shapes.keys():
                return False
            outcomes = []
            for state in (carrying, start | {name: carrying[name] for name in self.shapes}):
                with global_streams_from(twin := deepcopy(rng)):
                    after = self._watched(copied(state), datum, twin, self.shapes)
                outcomes.append(
                    np.concatenate([np.ravel(after[name]) for name in self.shapes], dtype=float)
                )
            if outcomes[0].shape != outcomes[1].shape or not np.allclose(outcomes[0], outcomes[1]):
                return True
        return False

    def advance(self, states: Batch, data: Batch, rng: Generator, sweeps: int) -> Batch:
        """Each state after some sweeps on its own data, less anything cached or integrated out."""
        return self.paths(states, data, rng, 1, sweeps)

    def paths(self, states: Batch, data: Batch, rng: Generator, draws: int, thin: int = 1) -> Batch:
        """The chain from each state, one after another. Anything amiss is traced and raised."""
        rng_before = deepcopy(rng)
        try:
            with global_streams_from(rng):
                paths = self.model.canonical(self._paths(states, data, rng, draws, thin))
            sound = all(
                (shape is None or paths.columns[name].shape[1:] == shape)
                and (shape is None or paths.columns[name].dtype.kind in "biuf")
                and is_finite(paths.columns[name])
                for name, shape in self.shapes.items()
            )
        except Exception as error:
            raise self.fault(states, data, rng_before, draws * thin, error) from error
        if not sound:
            raise self.fault(states, data, rng_before, draws * thin)
        return paths

    def fault(
        self,
        states: Batch,
        data: Batch,
        rng: Generator,
        sweeps: int,
        error: Exception | None = None,
    ) -> StepError:
        """Run the same sweeps again, watching each call, to find the very one that went wrong."""
        with global_streams_from(rng):
            for start, datum in zip(states.rows, data.rows):
                state = copied(start)
                for _ in range(sweeps):
                    try:
                        state = self._watched(state, datum, rng, self.shapes)
                    except StepError as found:
                        return found
        what = f"raised {described(error)}" if error else "returned NaN or an impossible state"
        message = (
            f"On simulated data (seed {self.seed}), in a call that could not be reproduced, the "
            f"step {what}"
        )
        return (StepError if error else BadStateError)(message, seed=self.seed)

    def _paths(self, states: Batch, data: Batch, rng: Generator, draws: int, thin: int) -> Batch:
        step, names = self.step, list(self.shapes)
        if self.compiled and isinstance(step, Compiled):
            paths = step.run_chains(states.columns, data.columns, rng, draws, thin)
        elif isinstance(step, Batched):
            paths = step.run_batch(states.columns, data, rng, draws, thin)
        else:
            return self._one_by_one(states, data, rng, draws, thin)
        return Batch(columns={n: paths[n].reshape(-1, *paths[n].shape[2:]) for n in names})

    def _one_by_one(
        self, states: Batch, data: Batch, rng: Generator, draws: int, thin: int
    ) -> Batch:
        step, names, kept, sweeps = self.step, list(self.shapes), [], range(thin)
        for start, datum in zip(states.rows, data.rows):
            state = copied(start)
            for _ in range(draws):
                for _ in sweeps:
                    state = step(state, datum, rng)
                kept.append(copied({name: state[name] for name in names}))
        return Batch(kept)

    def _returned(self, pilot: Pilot) -> list[str]:
        """Which of the model's variables the step returns. The rest it integrates out."""
        with global_streams_from(stream(self.seed, "probe")) as rng:
            for start, datum in zip(pilot.states.rows[:_PROBES], pilot.data.rows):
                used = deepcopy(datum)
                state = self._watched(copied(start), used, rng, {})
                for name, value in datum.items() if isinstance(datum, Mapping) else ():
                    if isinstance(value, np.ndarray) and value.tobytes() != used[name].tobytes():
                        problem = f"changed data[{name!r}] in place"
                        raise self._error(StepError, problem, start, datum, None)
        return [name for name in pilot.shapes if name in state]

    def _watched(self, state: State, datum: DataSet, rng: Generator, needed: Shapes) -> State:
        before = copied(state), datum, deepcopy(rng)
        try:
            after = self.step(state, datum, rng)
        except Exception as error:
            raise self._error(StepError, f"raised {described(error)}", *before) from error
        if problem := malformed(after, self.all_shapes):
            raise self._error(StepError, problem, *before)
        if missing := [name for name in needed if name not in after]:
            problem = f"left out `{missing[0]}`, which it returned before"
            raise self._error(StepError, problem, *before)
        if problem := not_finite(after, self.all_shapes):
            raise self._error(BadStateError, problem, *before)
        kept = {name: after[name] for name in self.all_shapes if name in after}
        if (problem := self._impossible(kept, datum)) and self._impossible(
            self._renumbered(kept), datum
        ):
            raise self._error(BadStateError, problem, *before)
        return after

    def _impossible(self, state: State, datum: DataSet) -> str | None:
        try:
            densities = self.model.log_densities(Batch([state]), Batch([datum]))
        except InputError as error:
            return f"returned an impossible state: {_brief(state)}. {str(error).splitlines()[0]}"
        for term, value in densities.items():
            if self.always_possible and not value[0] > -np.inf and not self._on_edge(state, datum):
                return f"returned an impossible state, whose {term} is {value[0]}: {_brief(state)}"
        return None

    def _renumbered(self, state: State) -> State:
        labels = [name for name in self._labels_alone if np.ndim(state.get(name, 0)) == 1]
        return state | {name: in_order_of_use(np.asarray(state[name])) for name in labels}

    def _on_edge(self, state: State, datum: DataSet) -> bool:
        """Whether only rounding makes a state impossible, as with a probability of 1.0."""
        floats = [name for name in state if np.asarray(state[name]).dtype.kind == "f"]
        inside = state | {n: np.asarray(state[n]) * (1 - 1e-15) + 1e-300 for n in floats}
        densities = self.model.log_densities(Batch([inside]), Batch([datum]))
        return all(value[0] > -np.inf for value in densities.values())

    def _error(
        self,
        kind: type[StepError],
        problem: str,
        state: State,
        datum: DataSet,
        rng: Generator | None,
    ) -> StepError:
        message = (
            f"On simulated data (seed {self.seed}), the step {problem}\n"
            f"state: {_brief(state)}\ndata: {_brief(datum)}"
        )
        return kind(message, state, datum, self.seed, rng)


def _labels_alone(model: ResolvedModel, pilot: Pilot) -> list[str]:
    """The labels that a step may number as it likes, since they point into no array."""
    symmetry = model.symmetry(pilot.data.take(np.arange(1)).rows[0])
    return list(symmetry.labels) if symmetry and not symmetry.axes else []


def _brief(values: object) -> str:
    with np.printoptions(threshold=60, linewidth=10_000, legacy="1.25"):
        return " ".join(repr(values).split())[:1200]
