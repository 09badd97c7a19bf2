"""Running tasks here, on local processes, or on a user's executor, with the same results.

Tasks carry their own random streams and results come back in order, so where they run changes
nothing. They travel by cloudpickle, so lambdas and notebook functions work.
"""

import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from types import TracebackType
from typing import Any, TypeVar

import cloudpickle
import loky
import numpy as np

from mcmc_check import arguments
from mcmc_check.errors import InputError

T = TypeVar("T")

_PATIENCE = 2.0  # seconds of work here before processes are worth their start-up


class Pool:
    """With neither `workers` nor `executor`, work moves to every core once it proves long."""

    def __init__(self, workers: int | None = None, executor: Executor | None = None) -> None:
        if workers is not None and executor is not None:
            raise InputError("Give workers or executor, not both.")
        self._automatic = workers is None and executor is None
        self.workers = loky.cpu_count() if workers is None else arguments.count("workers", workers)
        self._executor = executor
        self._owned: Any = None
        self._seconds_here = 0.0
        # Copies of a step with a generator of its own would all draw the same numbers.
        self.may_copy: Callable[[], bool] = lambda: True

    def __enter__(self) -> "Pool":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._owned is not None:
            self._owned.shutdown(wait=True, kill_workers=error is not None)

    def rest(self) -> None:
        """Let our own processes go, and their memory with them, until they are needed again."""
        if self._owned is not None:
            self._owned.shutdown(wait=True)
            self._executor = self._owned = None
        self._seconds_here = 0.0

    def map(self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """Results in order. Tasks start only a little ahead, so stopping early wastes little."""
        sent: deque[tuple[Future[T], tuple[Any, ...]]] = deque()
        try:
            for task in tasks:
                if (future := self._send(function, task)) is not None:
                    sent.append((future, task))
                while len(sent) > (2 * self.workers if future else 0):
                    yield self._collect(function, *sent.popleft())
                if future is None:
                    yield self._run_here(function, task)
            while sent:
                yield self._collect(function, *sent.popleft())
        finally:
            # Loky trips over cancelled futures at shutdown, so its few are left to finish.
            for future, _ in sent if self._owned is None else ():
                future.cancel()

    def _run_here(self, function: Callable[..., T], task: tuple[Any, ...]) -> T:
        start = time.perf_counter()
        result = function(*task)
        self._seconds_here += time.perf_counter() - start
        return result

    def _send(self, function: Callable[..., T], task: tuple[Any, ...]) -> Future[T] | None:
        if self._executor is None and (
            self.workers == 1 or (self._automatic and self._seconds_here < _PATIENCE)
        ):
            return None
        if not self.may_copy():
            return None
        try:
            parcel = cloudpickle.dumps((function, task))
        except Exception as error:
            self._stay_here(error)
            return None
        if self._executor is None:
            self._executor = self._owned = loky.ProcessPoolExecutor(
                self.workers, initializer=_leave_interrupts_to_parent
            )
        return self._executor.submit(_unpack_and_run, parcel)

    def _collect(self, function: Callable[..., T], future: Future[T], task: tuple[Any, ...]) -> T:
        try:
            return future.result()
        except _CannotTravelError as error:
            self._stay_here(error)
        except InputError:
            # Code that has travelled loses its file names. Here it fails with its own traceback.
            pass
        except loky.BrokenProcessPool:
            raise InputError(
                "A worker process died. The step may have crashed it, or memory ran out. "
                "Run with workers=1 to see which."
            ) from None
        return self._run_here(function, task)

    def _stay_here(self, error: Exception) -> None:
        if not self._automatic:
            raise InputError(
                f"The step or model cannot be sent to another process ({error}). Use workers=1."
            ) from None
        self.workers, self._executor = 1, None


class _CannotTravelError(Exception):
    """A worker could not rebuild a task, as when it cannot import the step's module."""


def _unpack_and_run(parcel: bytes) -> Any:
    try:
        function, task = cloudpickle.loads(parcel)
    except Exception as error:
        raise _CannotTravelError(str(error)) from None
    return function(*task)


def _leave_interrupts_to_parent() -> None:
    with suppress(ValueError):
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def stream(seed: int, *path: int | str) -> np.random.Generator:
    """The generator for one named piece of work. No two paths share random numbers."""
    key = [int.from_bytes(part.encode()) if isinstance(part, str) else part for part in path]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(len(key), *key)))
