"""Threads, for work on arrays that NumPy, Arrow or a kernel does with the GIL released.

The caller cuts the work into pieces by its size alone, and results come back in order, so the
number of threads changes no bit of them. No thread outlives a call, so a fork inherits none.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import chain, islice
from typing import TypeVar

from mcmc_check.core import arguments

Piece = TypeVar("Piece")
T = TypeVar("T")

_MOST = 8  # more would mostly wait for the GIL
_limit = ContextVar("threads", default=_MOST)


@contextmanager
def at_most(workers: int | None) -> Iterator[None]:
    """Within this, a user's `workers` limits the threads as it does the processes."""
    wanted = _MOST if workers is None else arguments.count("workers", workers)
    token = _limit.set(min(wanted, _limit.get()))
    try:
        yield
    finally:
        _limit.reset(token)


def available() -> int:
    """Whoever started a worker, be it a process or a thread, has others at work too.

    So a worker gets one, unless it was given a larger share in the usual way, by OMP_NUM_THREADS.
    """
    from multiprocessing import parent_process

    from loky import cpu_count  # which heeds affinity and a container's quota

    if threading.current_thread() is not threading.main_thread():
        return 1
    most = min(int(cpu_count()), _limit.get())
    share = os.environ.get("OMP_NUM_THREADS", "")
    return min(most, max(int(share), 1) if share.isdecimal() else 1) if parent_process() else most


def in_threads(function: Callable[[Piece], T], pieces: Iterable[Piece]) -> Iterator[T]:
    """As `map`, under the caller's `numpy.errstate`. Few pieces are in memory at a time."""
    pieces = iter(pieces)
    first = list(islice(pieces, 2))
    if len(first) < 2 or (threads := available()) == 1:
        yield from map(function, chain(first, pieces))
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    executor, started = ThreadPoolExecutor(threads, "mcmc-check"), deque[Future[T]]()
    try:
        for piece in chain(first, pieces):
            started.append(executor.submit(copy_context().run, function, piece))
            if len(started) > 2 * threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        executor.shutdown(cancel_futures=True)
