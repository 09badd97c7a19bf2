"""Packing a task for another process, and running it there.

The user's own modules travel as they are in memory. Whatever the worker has to import instead comes
with its fingerprint, and a worker whose own copy differs refuses the task.
"""

import io
import os
import platform
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from mcmc_check import __version__
from mcmc_check.running.fingerprint import (
    Fingerprint,
    Name,
    attributes_used_by,
    imported_by,
    names_in,
)
from mcmc_check.running.own_code import may_hold_sampler, own_modules

# Tasks seed the global generators, so threads must take turns. They would for the GIL anyway.
_ONE_AT_A_TIME = threading.RLock()
_thread = threading.local()
_CACHED_FUNCTION = type(lru_cache(len))
_verified: set[tuple[Name, str]] = set()  # before any task of ours had filled its caches


class CannotTravelError(Exception):
    """A worker could not rebuild a task as the caller has it."""


@dataclass(frozen=True)
class Parcel:
    contents: bytes
    digests: dict[Name, str]
    environment: dict[str, str | None]  # the variables that the code may read
    sender: str  # the process


class Packer:
    def __init__(self) -> None:
        self._fingerprints: dict[Name, Fingerprint] = {}

    def pack(self, function: Callable[..., Any], task: tuple[Any, ...], with_code: bool) -> Parcel:
        """Without `with_code`, the worker imports the user's modules too."""
        already = cloudpickle.list_registry_pickle_by_value()
        modules = {name: sys.modules[name] for name in own_modules()} if with_code else {}
        added = [m for name, m in modules.items() if m.__name__ == name and name not in already]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            (pickler := _Pickler(contents := io.BytesIO())).dump((function, task))
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
        digests, waiting = {}, list(pickler.borrowed)
        while waiting:
            if (name := waiting.pop()) not in self._fingerprints:
                self._fingerprints[name] = Fingerprint(name.value())
            if name not in digests:
                digests[name] = self._fingerprints[name].digest
                waiting += self._fingerprints[name].imported
        environment = {name: os.environ.get(name) for name in pickler.variables}
        return Parcel(contents.getvalue(), digests, environment, _process())


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.borrowed: set[Name] = set()  # what the worker will import
        self.variables: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        # cloudpickle sends a cached function by name, even from a script that no worker can import.
        if type(value) is _CACHED_FUNCTION and _travels_as_code(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        reduced = super().reducer_override(value)
        if isinstance(value, FunctionType) and reduced is not NotImplemented:
            used = attributes_used_by(value)
            self.borrowed |= {name for name in used if not _travels_as_code(name.module)}
            self.borrowed |= set(imported_by(value))
            if {"environ", "getenv"} & set(names_in(value.__code__)):
                self.variables |= _capitals_in(value.__code__)
        elif reduced is NotImplemented and isinstance(
            value, FunctionType | type | _CACHED_FUNCTION
        ):
            home = value.__module__
            if may_hold_sampler(home):
                self.borrowed.add(Name(home, value.__qualname__))
        return reduced


def _travels_as_code(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _capitals_in(code: CodeType) -> set[str]:
    found = {c for c in code.co_consts if isinstance(c, str) and c.isidentifier() and c.isupper()}
    return found.union(*(_capitals_in(c) for c in code.co_consts if isinstance(c, CodeType)))


def unpack_and_run(parcel: Parcel, version: str) -> Any:
    if version != __version__:
        raise CannotTravelError(f"a worker has mcmc-check {__version__}, not {version}")
    try:
        function, task = cloudpickle.loads(parcel.contents)
        difference = None if parcel.sender == _process() else _difference(parcel)
    except Exception as error:
        raise CannotTravelError(f"a worker cannot load the code ({error})") from None
    if difference:
        raise CannotTravelError(f"{difference} is not the same on a worker as it is here")
    with _ONE_AT_A_TIME:
        _thread.busy = True
        try:
            return function(*task)
        finally:
            _thread.busy = False


def _difference(parcel: Parcel) -> str | None:
    for name, digest in parcel.digests.items():
        if (name, digest) not in _verified and Fingerprint(name.value()).digest != digest:
            return f"`{name}`, or something that it uses,"
        _verified.add((name, digest))
    for variable, value in parcel.environment.items():
        if os.environ.get(variable) != value:
            return f"the environment variable {variable}"
    return None


def _process() -> str:
    return f"{platform.node()} {os.getpid()}"


def within_task() -> bool:
    return getattr(_thread, "busy", False)
