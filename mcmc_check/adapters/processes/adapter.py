"""`process`: a sampler in another language."""

import os
import shlex
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Adapter, Setting
from mcmc_check.adapters.processes.labels import numbering
from mcmc_check.adapters.processes.link import Link
from mcmc_check.adapters.processes.model import ProcessModel
from mcmc_check.adapters.processes.program import Program, stop_children
from mcmc_check.adapters.processes.records import BARE, flattened
from mcmc_check.adapters.processes.source_files import SourceFile, beside
from mcmc_check.adapters.processes.steps import ProcessStep, ProcessSweep
from mcmc_check.adapters.whole_runs import Script, WholeRun
from mcmc_check.core import (
    Array,
    Code,
    Data,
    DataSet,
    Finding,
    Fit,
    InputError,
    PathLike,
    State,
    Step,
    arguments,
    listing,
)
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.models import Batch, Members, ResolvedModel, initial_state
from mcmc_check.models.simulation import CannotSimulateError

_EXAMPLES = 300
_RUNS, _DRAWS = 10, 30  # that show how a whole run numbers its labels


def process(
    command: PathLike | Sequence[PathLike],
    *,
    timeout: float = arguments.TIMEOUT,
    labels: Iterable[str] | None = None,
) -> "Process":
    """Adapt a sampler in R, Julia or C++, or any program that implements the protocol.

    If the program also defines a model, it is available as the adapter's `model`.

    Args:
        command: A program and its arguments, which are run with no shell; or a function or named
            updates in a file, as in "sampler.R:step" and "sampler.jl:step".
        timeout: The seconds that it may take to start, or to answer one request.
        labels: The entries of the state and the data that count from 0 in the model, and from 1 in
            the program. By default, those in the state are detected from the program's draws.

    >>> from pathlib import Path
    >>> _ = Path("sampler.R").write_text('''
    ...     simulate <- function() list(state = list(x = rnorm(1)), data = list())
    ...     step <- function(state, data) list(x = rnorm(1, sd = 2))
    ... ''')
    >>> too_wide = mc.adapters.process("sampler.R:step")
    >>> mc.validate(too_wide, too_wide.model).verdict
    'fail'
    """
    try:
        script = SourceFile.named_by(str(command)) if isinstance(command, str | Path) else None
        if script and (" " not in script.file or Path(script.file).exists()):
            name = script.name or "step"
            return adapter_for(script.program(timeout, name), name, labels)
        return adapter_for(program_of(command, timeout), "step", labels)
    finally:
        stop_children()


def program_of(command: PathLike | Sequence[PathLike], timeout: float) -> Program:
    """One string is split as a shell would split it, unless it is the path of a file."""
    try:
        if isinstance(command, str | os.PathLike):
            is_file = os.path.isfile(command)  # noqa: PTH113  # which no length of name upsets
            command = [command] if is_file else shlex.split(os.fspath(command))
        words = [os.fspath(word) for word in command]
    except (TypeError, ValueError) as error:
        raise InputError(f"The command {command!r} cannot be read as words: {error}.") from None
    if not words:
        raise InputError("The command is empty.")
    return Program(shlex.join(words), tuple(words), str(Path.cwd()), timeout)


def adapter_for(program: Program, name: str, labels: Iterable[str] | None) -> "Process":
    kind = ProcessRun if "run" in program.greeting else Process
    return kind(program, name, arguments.name_list(labels))


class Process(Adapter):
    def __init__(self, program: Program, name: str, labels: list[str] | None) -> None:
        self.program, self.name, self._labels = program, name, labels

    @property
    def model(self) -> ProcessModel:
        """The program's own."""
        try:
            return ProcessModel(self.program)
        finally:
            stop_children()

    def on_model(self, setting: Setting) -> Step:
        link, notes = self._linked(setting)
        offered = link.program.greeting
        if "step" not in offered:
            raise InputError(
                f"`{self.name}` takes only the data, so it cannot be run one step at a time. Use "
                "`calibrate`, or let it take (data, draws)."
            )
        updates = offered.names("update")
        step = ProcessSweep(self, setting, link, updates) if updates else None
        bound = step or ProcessStep(self, setting, link)
        bound.notes = notes + _indices(link.program, link.state or _initial_state(setting))
        return bound

    def as_fit(self, setting: Setting) -> Fit | WholeRun:
        """For `calibrate`. A step is run as a chain from one of the model's starts."""
        link = self._linked(setting)[0]
        if "fit" in link.program.greeting:
            return lambda data, rng: link.run(data, 0, rng)
        return self._whole_run(link)

    def _whole_run(self, link: Link) -> WholeRun:
        (whole := WholeRun(_run_of(link), None)).name = self.name
        return whole

    def _linked(self, setting: Setting) -> tuple[Link, list[Finding]]:
        model, program = setting.model, self.program
        if isinstance(model.original, ProcessModel):
            program = beside(program, model.original.program)
        if not any(kind in program.greeting for kind in ("step", "run", "fit")):
            raise InputError(f"{program.title} defines no sampler.")
        examples, state, data = _examples(model), flattened(setting.start), {}
        ragged = set(model.members.ragged or ())
        if examples:
            state, data = (flattened(batch.rows[0]) for batch in examples)
            ragged |= {name for name, v in examples[0].columns.items() if v.dtype == object}
        elif "run" in program.greeting:  # whose columns may have only their order to go by
            state = _initial_state(setting) | state
        link = Link(program, state, data, frozenset(ragged))
        draw: Callable[..., State] = _new_values if "step" in program.greeting else _run_values
        found = numbering(program, model, examples, self._labels, partial(draw, link))
        return link.shifting(found.shifted), [*found.notes, *_unmatched(setting, data)]


class ProcessRun(Process, WholeRun):
    def __init__(self, program: Program, name: str, labels: list[str] | None) -> None:
        WholeRun.__init__(self, _run_of(Link(program, {}, {}, frozenset())), None)
        Process.__init__(self, program, name, labels)

    def on_model(self, setting: Setting) -> Step:
        link, notes = self._linked(setting)
        script = Script(self._whole_run(link), setting)
        script.notes += notes + _indices(link.program, script.variables)
        return script


def _examples(model: ResolvedModel) -> tuple[Batch, Batch] | None:
    with global_streams_from(stream(0, "examples")) as rng, suppress(CannotSimulateError):
        return None if model.cannot_simulate else model.simulate(rng, _EXAMPLES)
    return None


def _initial_state(setting: Setting) -> dict[str, Array]:
    if setting.simulated or not setting.model.has(Members.initial_state):
        return {}
    with global_streams_from(stream(0, "examples")) as rng:
        return flattened(initial_state(setting.model, setting.data, rng))


def _indices(program: Program, state: Data) -> list[Finding]:
    vectors = [name for name, value in state.items() if np.size(value) > 1]
    if not (vectors and program.greeting.counts_from_one):
        return []
    name, rank = vectors[0], np.ndim(state[vectors[0]])
    ours, theirs = (", ".join(rank * first) for first in "01")
    message = f"Indices here count from 0, so `{name}[{ours}]` is your `{name}[{theirs}]`."
    return [Finding.note(Code.INPUT, message)]


def _unmatched(setting: Setting, example: Data) -> list[Finding]:
    """R reads an entry that is missing as NULL, and raises no error."""
    own = flattened(setting.data)
    absent = [name for name in example if name not in own and name != BARE]
    if not (own and absent):
        return []
    return [Finding.note(Code.INPUT, f"Your data lack {listing(absent)}, which `simulate` gives.")]


def _run_of(link: Link) -> Callable[..., State]:
    """`WholeRun` reads from the signature whether a run can be given a start."""

    def chain(data: DataSet, draws: int, rng: Generator, init: State) -> State:
        return link.paths(Batch([init]), Batch([data]), rng, draws, 1).columns

    if "run" not in (offered := link.program.greeting):
        return chain
    return link.run if "init" in offered else lambda data, draws, rng: link.run(data, draws, rng)


def _new_values(link: Link, labels: frozenset[str], states: Batch, data: Batch) -> dict[str, Array]:
    """A value that a sweep leaves as it was says nothing of how the sweep counts."""
    after = link.shifting(labels).paths(states, data, stream(0, "labels"), 1, 1)
    found: dict[str, list[Array]] = {}
    for old, new in zip(states.rows, after.rows):
        for name in old.keys() & new.keys():
            is_new = np.shape(old[name]) != np.shape(new[name]) or old[name] != new[name]
            found.setdefault(name, []).append(np.asarray(new[name])[is_new].ravel())
    return {name: np.concatenate(parts) for name, parts in found.items()}


def _run_values(link: Link, labels: frozenset[str], states: Batch, data: Batch) -> dict[str, Array]:
    takes_init, rng = "init" in link.program.greeting, stream(0, "labels")
    runs = [
        link.shifting(labels).run(datum, _DRAWS, rng, state if takes_init else None)
        for state, datum in zip(states.rows[:_RUNS], data.rows)
    ]
    return {name: np.concatenate([run[name][1:].ravel() for run in runs]) for name in runs[0]}
