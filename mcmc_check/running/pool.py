"""Running tasks here, on local processes, or on a user's executor, with the same results.

Tasks carry their own random streams and results come back in order, so where they run changes
nothing. Work that cannot travel as the caller has it stays here, and the pool says why.
"""

import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar, cast

import loky
import numpy as np

from mcmc_check.adapters.processes.program import begin_run, end_run
from mcmc_check.core import InputError, arguments, threads
from mcmc_check.core.streams import without_global_streams
from mcmc_check.core.version import __version__
from mcmc_check.running import transport
from mcmc_check.running.checkpoint import Checkpoint
from mcmc_check.running.processes import local_processes

T = TypeVar("T")
Rehearsal = Callable[[], Sequence[object] | None]

_PATIENCE = 2.0  # seconds of work here before processes are worth their start-up
_PATIENCE_IF_SLOW = 60.0
_PATIENCE_FOR_THREADS = 0.01  # the first task compiles its kernel, where Ctrl-C can stop that
_ROUNDING = 1e-5  # by which another machine's arithmetic may differ
_NOT_REPEATABLE = "the step's results are not determined by the seed"
_REVIVALS = 2  # for one task; more deaths than this are its own doing


@dataclass
class _Task:
    function: Callable[..., object]
    arguments: tuple[object, ...]
    key: str  # its place in the run
    future: Future[object] | None = None  # None if it is to run here
    sent: transport.SentTask | None = None


class Pool:
    """With neither `workers` nor `executor`, work moves to every core once it proves long.

    It moves to threads if `only_our_code` will run, since that releases the GIL and keeps no state.
    """

    def __init__(
        self,
        workers: int | None = None,
        executor: Executor | None = None,
        checkpoint: Checkpoint | None = None,
        only_our_code: bool = False,
    ) -> None:
        if workers is not None and executor is not None:
            raise InputError("Give workers or executor, not both.")
        self._automatic = workers is None and executor is None
        self.workers = loky.cpu_count() if workers is None else arguments.count("workers", workers)
        self._given, self._ahead = _executor_and_size(executor, self.workers)
        self._owned: loky.ProcessPoolExecutor | None = None
        count = threads.available() if only_our_code and self._automatic else 1
        self._threads = ThreadPoolExecutor(count, "mcmc-check") if count > 1 else None
        self._packer, self._with_code = transport.Packer(), True
        self._held_back: str | None = None  # why the work stays here
        self._checkpoint = checkpoint or Checkpoint(None, None)
        self._seconds_here, self._maps = 0.0, 0
        self._patience = _PATIENCE
        self._rehearse: Rehearsal | None = None
        self._rehearsed: dict[str, Sequence[object] | None] = {}

    def expect(self, slow_to_copy: bool, rehearse: Rehearsal | None = None) -> None:
        """`rehearse` does a little of the work under a fixed seed, and must always give the same.

        If it does not, the step has a generator or other state of its own, whose copies would draw
        alike. If it gives something else on a worker, some setting has not travelled.
        """
        self._patience = _PATIENCE_IF_SLOW if slow_to_copy else _PATIENCE
        self._rehearse, self._rehearsed = rehearse, {}

    @property
    def remarks(self) -> list[str]:
        """On how the work was run, which changes no result."""
        return [remark for remark in (self._checkpoint.resumed, self._held_back) if remark]

    def __enter__(self) -> "Pool":
        begin_run()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if error is None:
                self._checkpoint.finish()
            else:
                self._checkpoint.suspend()
            self.rest()
            if self._threads is not None:
                self._threads.shutdown(cancel_futures=True)
        finally:
            end_run(error)

    def rest(self) -> None:
        """Let our own processes go, and their memory with them, until they are needed again."""
        if self._owned is not None:
            self._owned.shutdown(wait=True, kill_workers=True)
        self._owned, self._seconds_here = None, 0.0

    def map(self, function: Callable[..., T], tasks: Iterable[tuple[object, ...]]) -> Iterator[T]:
        """Results in order. Tasks start only a little ahead, so stopping early wastes little."""
        self._maps += 1
        number, kind = self._maps, f"{function.__module__}.{function.__name__}"
        sent: deque[_Task] = deque()
        if self._checkpoint.active and not self._repeatable():
            self._checkpoint.give_up(_NOT_REPEATABLE)

        def finished(leaving: int) -> Iterator[T]:
            while len(sent) > leaving:
                result = self._collect(sent)
                self._checkpoint.keep(sent.popleft().key, kind, result)
                yield cast(T, result)

        try:
            for at, given in enumerate(tasks):
                task = _Task(function, given, f"{number:06}-{at:06}")
                if recalled := self._checkpoint.recall(task.key, kind):
                    yield from finished(0)
                    yield cast(T, recalled[0])
                    continue
                self._rehearse_on_a_worker()
                sent.append(self._sent(task))
                hurried = task.future is None or self._checkpoint.on_probation(task.key, kind)
                yield from finished(0 if hurried else 2 * self._ahead)
            yield from finished(0)
        except GeneratorExit:
            wait(self._abandon(sent))  # a thread must not go on drawing from the global generators
            raise
        except BaseException:
            self._abandon(sent)
            raise

    def _sent(self, task: _Task) -> _Task:
        task.future = None
        if self._threads is not None and self._seconds_here > _PATIENCE_FOR_THREADS:
            call = partial(without_global_streams, task.function, *task.arguments)
            task.future = self._threads.submit(copy_context().run, call)
            return task
        if self._stays_here():
            return task
        try:
            task.sent = self._packed(task)
        except Exception as error:
            self._hold_back(f"the step or the model cannot be sent to a worker ({error})")
            return task
        executor = self._given or self._owned
        if executor is None:
            executor = self._owned = local_processes(self.workers)
        try:
            task.future = executor.submit(transport.unpack_and_run, task.sent.packed, __version__)
        except BrokenExecutor as error:
            task.future = Future()
            task.future.set_exception(error)
        except RuntimeError as error:
            raise InputError(f"The executor did not accept the work: {error}.") from None
        return task

    def _stays_here(self) -> bool:
        if self._given is not None:
            is_local = transport.within_task()
        else:
            early = self._automatic and self._owned is None and self._seconds_here < self._patience
            is_local = self.workers == 1 or early or self._threads is not None
        if not (is_local or self._held_back or self._repeatable()):
            self._hold_back(_NOT_REPEATABLE)
        return is_local or bool(self._held_back)

    def _repeatable(self) -> bool:
        if self._rehearse and "here" not in self._rehearsed:
            first, second = self._rehearse(), self._rehearse()
            self._rehearsed["here"] = first if _alike(first, second, 0) else None
        return self._rehearse is None or self._rehearsed["here"] is not None

    def _rehearse_on_a_worker(self) -> None:
        if self._rehearse is None or "there" in self._rehearsed or self._stays_here():
            return
        rehearsal = deque([self._sent(_Task(self._rehearse, (), ""))])
        there = self._rehearsed["there"] = cast(Sequence[object] | None, self._collect(rehearsal))
        if not (self._held_back or _alike(self._rehearsed["here"], there, _ROUNDING)):
            self._hold_back("with the same seed, the step gives different results on a worker")

    def _packed(self, task: _Task) -> transport.SentTask:
        if self._with_code:
            with suppress(Exception):  # the worker may yet be able to import what cannot be sent
                return self._packer.pack(task.function, task.arguments, with_code=True)
        return self._packer.pack(task.function, task.arguments, with_code=False)

    def _collect(self, sent: deque[_Task]) -> object:
        """The first task's result. The others are sent again if their workers have died."""
        task, deaths = sent[0], 0
        if task.future is not None and task.sent is None:  # it is on a thread
            return task.future.result()
        first_refusal: Exception | None = None
        while task.future is not None and task.sent is not None:
            try:
                return task.sent.read(task.future.result())
            except InputError:
                break  # code that has travelled loses its file names; here it has its traceback
            except transport.TransportError as error:
                if not self._with_code:
                    self._hold_back(str(first_refusal or error))
                self._with_code, first_refusal = False, first_refusal or error
            except Exception as error:
                if not _means_death(error):
                    raise
                if self._given is not None or (deaths := deaths + 1) > _REVIVALS:
                    raise InputError(
                        "Worker processes died or were lost. The step may have crashed them, or "
                        "memory ran out. Run with workers=1 to see which."
                    ) from None
                self.rest()
                self._seconds_here = self._patience
            for waiting in sent:
                self._sent(waiting)
        start = time.perf_counter()
        result = task.function(*task.arguments)
        self._seconds_here += time.perf_counter() - start
        return result

    def _abandon(self, sent: deque[_Task]) -> list[Future[object]]:
        """Returns those still running. Loky trips over cancelled futures, so its own are left."""
        futures = [task.future for task in sent if task.future and (self._given or self._threads)]
        return [future for future in futures if not future.cancel()]

    def _hold_back(self, why: str) -> None:
        self._held_back = f"Only one process was used, because {why}."
        if not self._automatic:
            warnings.warn(self._held_back, stacklevel=1)


def _alike(
    first: Sequence[object] | None, second: Sequence[object] | None, tolerance: float
) -> bool:
    def close(a: Any, b: Any) -> bool:
        try:
            return np.shape(a) == np.shape(b) and np.allclose(a, b, tolerance, 0, equal_nan=True)
        except (TypeError, ValueError):
            return repr(a) == repr(b)

    if first is None or second is None or len(first) != len(second):
        return False
    return all(map(close, first, second))


def _executor_and_size(given: Any, otherwise: int) -> tuple[Executor | None, int]:
    """A Dask client serves as an executor too."""
    client = given if hasattr(given, "get_executor") else getattr(given, "_client", None)
    if client is not None:
        executor = client.get_executor(pure=False) if client is given else given
        return executor, max(sum(client.nthreads().values()), otherwise)
    if given is not None and not hasattr(given, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {given!r}."
        )
    return given, getattr(given, "_max_workers", otherwise)


def _means_death(error: Exception) -> bool:
    is_dasks = type(error).__name__ == "KilledWorker"
    return is_dasks or isinstance(error, BrokenExecutor | CancelledError)
