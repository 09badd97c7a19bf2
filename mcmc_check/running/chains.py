"""Chains that can be run further: the engine under `sample` and `check`."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcmc_check.adapters.binding import Bound, Warming
from mcmc_check.adapters.steps import malformed, not_finite, rehearsal_of
from mcmc_check.adapters.whole_runs import Script
from mcmc_check.core import Array, Compiled, Data, DataSet, State, Step, progress
from mcmc_check.core.errors import InputError, StepError, described
from mcmc_check.core.sampler_contract import Batched, KnowsLabels
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.draws import Draws, joined
from mcmc_check.models import Batch, Members, ResolvedModel, copied, initial_state
from mcmc_check.running.pool import Pool
from mcmc_check.running.recording import Recorder, variable_shapes
from mcmc_check.running.serialisation import serialisable

Init = Data | Iterable[Data] | None  # one start for all chains, or one for each
_SEGMENTS = 10  # a run reports its progress at least this often
_SEGMENT_SWEEPS = 5000  # and a kill loses no more of a plain step's work than this
_COMPILED_SWEEPS = 250  # fewer would cost more to record than to make
_SEGMENT_VALUES = 2_000_000
_STORED_VALUES = 100_000_000
_MOST_BARS = 8


serialisable(Draws)


@serialisable
@dataclass(frozen=True)
class _Position:
    chain: int
    state: State
    rng: Generator
    sweeps: int = 0


@dataclass(frozen=True)
class _Job:
    step: Step
    recorder: Recorder
    seed: int
    data: DataSet  # as a compiled step takes them


class Chains:
    def __init__(
        self,
        step: Step,
        model: ResolvedModel,
        data: DataSet,
        pool: Pool,
        *,
        chains: int,
        seed: int,
        purpose: str = "chains",
        init: Init = None,
        var_names: list[str] | None = None,
        summarise: bool = False,
        exact_starts: int = 0,
    ) -> None:
        """`purpose` keeps the random numbers of different runs under one seed apart.

        With `exact_starts`, chains begin at `init` itself. A script that cannot be told where to
        begin drops that many sweeps instead.
        """
        starts = [init] * chains if init is None or isinstance(init, Mapping) else list(init)
        if len(starts) != chains:
            raise InputError(f"init has {len(starts)} states, but there are {chains} chains.")
        self._step, self._model, self._data, self._exact = step, model, data, exact_starts
        self._stream = partial(stream, seed, purpose)
        self._positions = [self._position(chain, 0, start) for chain, start in enumerate(starts)]
        self._restarts = 0
        first = copied(self._positions[0].state)
        first = step.example | step.variables if isinstance(step, Script) else first
        recorder = Recorder(model, data, variable_shapes(model, first), var_names, summarise)
        self._job, self._pool = _job_for(step, recorder, seed), pool
        self.recorder = self._job.recorder
        self.size = recorder.size
        self.storable = max(_STORED_VALUES // (self.size * chains), 100)  # draws of each chain
        pool.expect(
            model.members.slow_to_copy or isinstance(step, Warming), rehearsal_of(step, first, data)
        )

    @property
    def sweeps(self) -> int:
        """That the first chain has made."""
        return self._positions[0].sweeps

    def restart(self, chains: list[int]) -> None:
        self._restarts += 1
        for chain in chains:
            self._positions[chain] = self._position(chain, self._restarts, None)

    def advance(
        self,
        draws: int,
        thin: int = 1,
        label: str | None = "Sampling",
        only: list[int] | None = None,
    ) -> Draws:
        """Keep `draws` more from each chain, one every `thin` sweeps."""
        n_chains = len(self._positions)
        each = n_chains <= _MOST_BARS
        bars = [f"{label}, chain {chain}" for chain in range(n_chains)] if each else [str(label)]
        parts, done = [], 0
        with progress(bars, draws * (1 if each else n_chains), show=label is not None) as advance:
            while count := min(self._segment_length(draws, thin), draws - done):
                done += count
                tasks = [
                    (self._job, position, count, thin)
                    for position in self._positions
                    if only is None or position.chain in only
                ]
                pieces = []
                for position, piece in self._pool.map(_run_segment, tasks):
                    self._positions[position.chain] = position
                    pieces.append(piece)
                    advance(position.chain if each else 0, count)
                parts.append(joined(pieces, axis=0))
        return self.recorder.labelled(joined(parts, axis=1))

    def _segment_length(self, draws: int, thin: int) -> int:
        if isinstance(self._step, Script):  # which has to start again each time
            return draws
        # The labels' log joint copies no draws, so time limits a segment before memory does.
        values = 4 * _SEGMENT_VALUES // thin if self.recorder.labels_log_joint else _SEGMENT_VALUES
        longest = max(values // self.recorder.size_from(self._positions[0].state), 1)
        if isinstance(self._step, Compiled | Batched):
            shortest = max(_COMPILED_SWEEPS // thin, 50)
        else:
            shortest, longest = 50, min(longest, max(_SEGMENT_SWEEPS // thin, 1))
        return min(max(draws // _SEGMENTS, shortest), longest)

    def _position(self, chain: int, attempt: int, start: Data | None) -> _Position:
        step = self._step
        with global_streams_from(self._stream(chain, attempt)) as rng:
            if isinstance(step, Script) and not step.has_starts:
                return _Position(chain, {}, rng, self._exact)
            state = _beginning(step, self._model, self._data, copied(start or {}), rng)
            if isinstance(step, Warming) and not self._exact:
                state = step.warmed(state, self._data, rng)
            return _Position(chain, state, rng)


def _job_for(step: Step, recorder: Recorder, seed: int) -> _Job:
    """If only some variables are wanted, the others are not drawn back just to compute `lp`."""
    model, data = recorder.model, recorder.data
    if not (isinstance(step, KnowsLabels) and model.is_built_in):
        return _Job(step, recorder, seed, data)
    of_labels = step.log_joint_under(model.original)
    data = step.compact(data) if of_labels else data
    regular = {name for name, shape in recorder.shapes.items() if shape is not None}
    asked = set(recorder.var_names or ())
    if of_labels and asked and asked <= regular and asked != recorder.shapes.keys():
        recorder = replace(recorder, labels_log_joint=partial(of_labels, data))
    return _Job(step, recorder, seed, data)


def _beginning(
    step: Step, model: ResolvedModel, data: DataSet, start: State, rng: Generator
) -> State:
    if start and not model.has(Members.initial_state, Members.simulate):
        return _filled(start, step, model, data, rng)
    state = initial_state(model, data, rng)
    if start and model.has(Members.complete):  # the rest must fit what was given
        scalars = {name: value for name, value in state.items() if np.ndim(value) == 0}
        with suppress(InputError):
            state = model.members.complete(scalars | copied(start), data, rng)
    return state | start


def _filled(start: State, step: Step, model: ResolvedModel, data: DataSet, rng: Generator) -> State:
    """A start may leave out what the step draws first. The density shows what else it needs."""

    def lacking() -> str | None:
        try:
            with np.errstate(all="ignore"):
                model.log_density_function()(copied(start), data)
        except KeyError as error:
            return str(error.args[0])
        return None

    with suppress(Exception):  # it will raise again in the run, where the place can be named
        after = step(copied(start), data, rng) if lacking() else {}
        while (name := lacking()) and name in after and name not in start:
            start[name] = after[name]
    return start


def _run_segment(job: _Job, at: _Position, draws: int, thin: int) -> tuple[_Position, Draws]:
    rng, data = at.rng, job.data
    if isinstance(job.step, Script):
        state, states = at.state, _run_script(job, job.step, at, draws, thin)
        rng = stream(job.seed, "complete", int(deepcopy(rng).integers(2**63)), at.sweeps)
        return replace(at, sweeps=at.sweeps + draws * thin), job.recorder.record(states, rng)
    if isinstance(job.step, Compiled):
        start = {name: np.asarray(value)[None] for name, value in at.state.items()}
        path = {n: v[0] for n, v in job.step.run_chains(start, data, rng, draws, thin).items()}
        state, states = copied({name: v[-1] for name, v in path.items()}), Batch(columns=path)
    elif isinstance(job.step, Batched) and isinstance(job.step, Bound):
        start = {name: np.asarray(value)[None] for name, value in at.state.items()}
        paths = job.step.run_batch(start, Batch([data]), rng, draws, thin)
        states = _sound(job, at, {name: values[0] for name, values in paths.items()})
        state = states.take(np.array([-1])).rows[0]
    else:
        with global_streams_from(rng):
            state, states = _run_plain(job, at, draws, thin)
    after = replace(at, state=state, rng=rng, sweeps=at.sweeps + draws * thin)
    return after, job.recorder.record(states, rng)


def _run_script(job: _Job, script: Script, at: _Position, draws: int, thin: int) -> Batch:
    """The same seed gives most scripts the same chain, of which this is then the next part."""
    try:
        path = script.draws(
            job.recorder.data, at.sweeps + draws * thin, deepcopy(at.rng), at.state or None
        )
    except InputError:
        raise
    except Exception as error:
        message = (
            f"In chain {at.chain} (seed {job.seed}), `{script.name}` raised {described(error)}"
        )
        raise StepError(message, at.state, job.recorder.data, job.seed) from error
    return _sound(job, at, {name: v[at.sweeps + thin - 1 :: thin] for name, v in path.items()})


def _sound(job: _Job, at: _Position, path: dict[str, Array]) -> Batch:
    if problem := not_finite(path, job.recorder.shapes):
        message = f"In chain {at.chain} (seed {job.seed}), the sampler {problem}"
        raise StepError(message, at.state, job.recorder.data, job.seed)
    return Batch(columns=path)


def _run_plain(job: _Job, at: _Position, draws: int, thin: int) -> tuple[State, Batch]:
    step, data, shapes = job.step, job.recorder.data, job.recorder.shapes
    state, kept = at.state, []
    wanted = [*shapes, *(job.recorder.var_names or ())]
    names: set[str] | None = None
    for sweep in range(1, draws * thin + 1):
        before, cause = state, None
        try:
            state = step(state, data, at.rng)
            problem = malformed(state, shapes) or not_finite(state, shapes)
        except Exception as error:
            problem, cause = f"raised {described(error)}", error
        if not problem and sweep % thin == 0:
            kept.append(copied({name: state[name] for name in wanted if name in state}))
            names = names or set(kept[-1])
            if names != kept[-1].keys():
                problem = f"returned {sorted(kept[-1])}, but {sorted(names)} before"
        if problem:
            place = f"In chain {at.chain}, sweep {at.sweeps + sweep} (seed {job.seed})"
            raise StepError(f"{place}, the step {problem}", before, data, job.seed) from cause
    return state, Batch(kept)


def first_start(init: Init) -> Data | None:
    return init if init is None or isinstance(init, Mapping) else next(iter(init), None)


def states_at(draws: Draws, picks: Array, names: Sequence[str]) -> list[State]:
    """Whole states, by their places among the draws of all chains laid end to end."""
    chains, at = np.unravel_index(picks, (draws.n_chains, draws.n_draws))
    columns = {name: draws.variables[name][chains, at] for name in names}
    widened = {n: v.astype(np.int64) if v.dtype.kind == "i" else v for n, v in columns.items()}
    return Batch(columns=widened).rows


def typed_like(values: Array, own: ArrayLike) -> Array:
    """A start in the type of the step's `own` values, unless that would cut off its fractions."""
    kind = np.asarray(own).dtype
    typed = np.asarray(values).astype(np.int64 if kind.kind == "i" else kind)[()]
    return typed if kind.kind == "f" or np.array_equal(typed, values) else values
