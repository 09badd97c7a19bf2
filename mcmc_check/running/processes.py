"""Worker processes on this machine, which never outlive the one that started them."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

import loky

T = TypeVar("T")

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def local_processes(count: int) -> loky.ProcessPoolExecutor:
    return loky.ProcessPoolExecutor(
        count,
        initializer=_follow_parent,
        initargs=(os.getpid(),),
        env={name: os.environ.get(name, value) for name, value in _ONE_THREAD.items()},
    )


@contextmanager
def in_background(function: Callable[..., T], *arguments: object) -> Iterator[Future[T]]:
    """One call of our own code in a process of its own, which ends with the block."""
    executor = local_processes(1)
    try:
        yield executor.submit(function, *arguments)
    finally:
        executor.shutdown(wait=True, kill_workers=True)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere a launcher may stand between the two
        threading.Thread(target=watch, daemon=True).start()
