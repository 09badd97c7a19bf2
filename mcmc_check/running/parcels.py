"""Packing a task for another process, and running it there."""

import sys
import threading
from collections.abc import Callable
from typing import Any

import cloudpickle

from mcmc_check import __version__
from mcmc_check.running.own_code import own_modules

# Tasks seed the global generators, so threads must take turns. They would for the GIL anyway.
_ONE_AT_A_TIME = threading.RLock()
_thread = threading.local()


class CannotTravelError(Exception):
    """A worker could not rebuild a task, as when it cannot import the step's module."""


def pack(function: Callable[..., Any], task: tuple[Any, ...], with_code: bool) -> bytes:
    """`with_code` sends the user's own modules too: a worker may lack them, or hold old ones."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = {name: sys.modules[name] for name in own_modules()} if with_code else {}
    added = [m for name, m in modules.items() if m.__name__ == name and name not in already]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps((function, task)))
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def unpack_and_run(parcel: bytes, version: str) -> Any:
    if version != __version__:
        raise CannotTravelError(f"a worker has mcmc-check {__version__}, not {version}")
    try:
        function, task = cloudpickle.loads(parcel)
    except Exception as error:
        raise CannotTravelError(str(error)) from None
    with _ONE_AT_A_TIME:
        _thread.busy = True
        try:
            return function(*task)
        finally:
            _thread.busy = False


def within_task() -> bool:
    return getattr(_thread, "busy", False)
