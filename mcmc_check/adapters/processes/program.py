"""A command that speaks the protocol. Each of our processes starts its own copy, and keeps it.

Every request carries its seed, so it does not matter which copy answers. All copies end with the
run, so that the next run sees the code as it is then.
"""

import atexit
import os
import secrets
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from numpy.random import Generator

from mcmc_check.adapters.processes import wire
from mcmc_check.adapters.processes.child import Child, remove_scratch
from mcmc_check.adapters.processes.wire import Greeting, ProtocolError, Table
from mcmc_check.core import InputError, StepError

_KEPT = 4  # children, on a worker that outlives our runs


class ProcessError(StepError):
    """A function in another language raised an error, or returned something unusable."""


class Breakdown(BaseException):
    """A child crashed, hung or broke the protocol. The run ends, with a `ProcessError`.

    It is no `Exception`, since the checks read those as facts: a density that raises is zero there.
    """


@dataclass(frozen=True)
class Program:
    title: str
    command: tuple[str, ...]
    folder: str
    timeout: float
    environment: tuple[tuple[str, str], ...] = ()
    run: str = ""  # on a worker, which run it was sent for

    def __post_init__(self) -> None:
        if not (isinstance(self.timeout, int | float) and self.timeout > 0):
            raise InputError(f"timeout must be a positive number of seconds, not {self.timeout!r}.")

    def __getstate__(self) -> dict[str, object]:
        _children.has_workers = True
        return vars(self) | {"run": self.run or _children.run}

    @property
    def greeting(self) -> Greeting:
        with self._talking() as (_, greeting):
            return greeting

    def call(
        self,
        verb: str,
        records: Sequence[int],
        states: Table,
        data: Table,
        rng: Generator | None = None,
        count: int = 1,
        thin: int = 1,
        name: str = "",
    ) -> list[Table]:
        """The reply's tables, which must hold those numbers of `records`."""
        seed = 0 if rng is None else rng.integers(2**31)
        request = wire.request([verb, seed, count, thin, *filter(None, [name])], states, data)
        with self._talking() as (child, _):
            child.send(request)
            status, _, message = (line := child.line()).partition(" ")
            if status == "ok":
                return [wire.read_table(child, size) for size in records]
            if status != "error":
                raise ProtocolError(f"began a reply with {line!r:.60}, not with 'ok' or 'error'.")
        raise self.error(f"failed in `{name or verb}`: {message}")

    def error(self, problem: str) -> ProcessError:
        with self._talking() as (child, _):
            return ProcessError(f"{self.title} {problem}{child.last_output()}")

    def restart(self) -> None:
        _children.stop(self._key)

    @property
    def _key(self) -> "Program":
        return replace(self, run="") if self.run == _children.run else self

    @contextmanager
    def _talking(self) -> Iterator[tuple[Child, Greeting]]:
        """A child that is left in the middle of a message is of no further use."""
        with _children.lock:
            key = self._key
            child = _children.running.get(key) or _children.add(key, self._started())
            try:
                if key not in _children.greetings:
                    _children.greetings[key] = wire.read_greeting(child)
                yield child, _children.greetings[key]
            except ProtocolError as error:
                message = f"{self.title} {error}{child.last_output()}"
                _children.stop(key)
                is_in_run = _children.depth or self.run
                raise (Breakdown if is_in_run else ProcessError)(message) from None
            except BaseException:
                _children.stop(key)
                raise

    def _started(self) -> Child:
        if os.name != "posix":
            raise InputError("Samplers in other languages need Linux, macOS or WSL.")
        try:
            run = self.run or _children.run
            return Child(self.command, self.folder, dict(self.environment), self.timeout, run)
        except OSError as error:
            is_local = "/" not in self.command[0] and os.access(self.command[0], os.X_OK)
            raise InputError(
                f"{self.title}: {self.command[0]} cannot be started ({error.strerror})."
                + (f" Did you mean ./{self.command[0]}?" if is_local else "")
            ) from None


class _Children:
    """Those of this process."""

    def __init__(self) -> None:
        self.running: dict[Program, Child] = {}
        self.greetings: dict[Program, Greeting] = {}
        self.lock, self.run, self.depth = threading.RLock(), secrets.token_hex(8), 0
        self.has_workers = False

    def add(self, program: Program, child: Child) -> Child:
        self.running[program] = child
        for old in [each for each in self.running if each.run][:-_KEPT]:
            self.stop(old)
        return child

    def stop(self, program: Program) -> None:
        with self.lock:
            self.greetings.pop(program, None)
            if child := self.running.pop(program, None):
                child.stop()


def begin_run() -> None:
    _children.depth += 1


def end_run(error: BaseException | None = None) -> None:
    _children.depth -= 1
    stop_children()
    if isinstance(error, Breakdown):
        raise ProcessError(str(error)) from None


def stop_children() -> None:
    """Unless a run is still using them."""
    if not _children.depth:
        for program in list(_children.running):
            _children.stop(program)
        if _children.has_workers:
            remove_scratch(_children.run)
        _children.run, _children.has_workers = secrets.token_hex(8), False


def _leave_to_parent() -> None:
    global _children
    for child in _children.running.values():
        child.release()
    _children = _Children()


_children = _Children()
atexit.register(stop_children)
if os.name == "posix":
    os.register_at_fork(after_in_child=_leave_to_parent)
