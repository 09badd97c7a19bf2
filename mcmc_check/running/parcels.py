"""Packing a task for another process, and running it there."""

import io
import sys
import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import cloudpickle

from mcmc_check import __version__
from mcmc_check.running.own_code import own_modules

# Tasks seed the global generators, so threads must take turns. They would for the GIL anyway.
_ONE_AT_A_TIME = threading.RLock()
_thread = threading.local()
_CACHED_FUNCTION = type(lru_cache(len))


class CannotTravelError(Exception):
    """A worker could not rebuild a task, as when it cannot import the step's module."""


class _Packer(cloudpickle.Pickler):
    """cloudpickle sends a cached function by name, even from a script that no worker can import."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is _CACHED_FUNCTION and _travels_as_code(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _travels_as_code(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def pack(function: Callable[..., Any], task: tuple[Any, ...], with_code: bool) -> bytes:
    """`with_code` sends the user's own modules too: a worker may lack them, or hold old ones."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = {name: sys.modules[name] for name in own_modules()} if with_code else {}
    added = [m for name, m in modules.items() if m.__name__ == name and name not in already]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Packer(parcel := io.BytesIO()).dump((function, task))
        return parcel.getvalue()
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
