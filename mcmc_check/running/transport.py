"""Packing a task for another process, and running it there.

The user's own modules travel as they are in memory. Whatever the worker has to import instead comes
with its fingerprint, and a worker whose own copy differs refuses the task.
"""

import io
import os
import pickle
import secrets
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from types import FunctionType
from typing import Any
from weakref import WeakValueDictionary

import cloudpickle

from mcmc_check.core import InputError
from mcmc_check.core.version import __version__
from mcmc_check.running import fingerprint
from mcmc_check.running.fingerprint import Fingerprint, Name
from mcmc_check.running.own_code import may_hold_sampler, own_modules

# Tasks seed the global generators, so threads must take turns. They would for the GIL anyway.
_ONE_AT_A_TIME = threading.RLock()
_thread = threading.local()
_CACHED_FUNCTION = type(lru_cache(len))
_verified: set[tuple[Name, str]] = set()  # before any task of ours had filled its caches


class TransportError(Exception):
    """A worker could not rebuild a task as the caller has it."""


@dataclass(frozen=True)
class PackedTask:
    contents: bytes
    digests: dict[Name, str]
    environment: dict[str, str | None]  # the variables that the code may read
    token: str  # by which the sender finds its `SentTask`
    sender: int = field(default_factory=os.getpid)


@dataclass(frozen=True, eq=False)
class SentTask:
    """What the caller keeps of a task that it has packed.

    Loading a class that travelled as code would overwrite the caller's own with a stale copy. So
    a thread of this process gets the task itself, and a reply refers to such things by number.
    """

    function: Callable[..., object]
    task: tuple[object, ...]
    copied: list[object]  # the classes, functions and sentinels, whose identity matters
    packed: PackedTask

    def read(self, reply: object) -> object:
        if not isinstance(reply, _Reply):
            return reply
        return _ReplyReader(reply.contents, self.copied).load()


_sent_tasks: WeakValueDictionary[str, SentTask] = WeakValueDictionary()


@dataclass(frozen=True)
class _Reply:
    contents: bytes


class _ReplyWriter(cloudpickle.Pickler):  # type: ignore[misc]  # cloudpickle has no types
    def __init__(self, file: io.BytesIO, copied: list[object]) -> None:
        super().__init__(file)
        self._numbers = {id(thing): number for number, thing in enumerate(copied)}

    def persistent_id(self, thing: object) -> int | None:
        return self._numbers.get(id(thing))


class _ReplyReader(pickle.Unpickler):
    def __init__(self, contents: bytes, copied: list[object]) -> None:
        super().__init__(io.BytesIO(contents))
        self._copied = copied

    def persistent_load(self, number: int) -> object:
        return self._copied[number]


class Packer:
    def __init__(self) -> None:
        self._fingerprints: dict[Name, Fingerprint] = {}

    def pack(
        self, function: Callable[..., object], task: tuple[object, ...], with_code: bool
    ) -> SentTask:
        """Without `with_code`, the worker imports the user's modules too."""
        already = cloudpickle.list_registry_pickle_by_value()
        modules = {name: sys.modules[name] for name in own_modules()} if with_code else {}
        added = [m for name, m in modules.items() if m.__name__ == name and name not in already]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            (pickler := _Pickler(contents := io.BytesIO())).dump((function, task))
            pickler.dump(copied := list(pickler.copied))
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
                pickler.variables |= self._fingerprints[name].variables
        environment = {name: os.environ.get(name) for name in pickler.variables}
        packed = PackedTask(contents.getvalue(), digests, environment, secrets.token_hex())
        sent = _sent_tasks[packed.token] = SentTask(function, task, copied, packed)
        return sent


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]  # cloudpickle has no types
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.borrowed: set[Name] = set()  # what the worker will import
        self.variables: set[str] = set()
        self.copied: list[object] = []

    def reducer_override(self, value: Any) -> object:
        # cloudpickle sends a cached function by name, even from a script that no worker can import.
        if type(value) is _CACHED_FUNCTION and _travels_as_code(value.__module__):
            parameters = value.cache_parameters()
            return _cached, (value.__wrapped__, parameters["maxsize"], parameters["typed"])
        reduced = super().reducer_override(value)
        is_named = isinstance(value, FunctionType | type | _CACHED_FUNCTION)
        is_code = isinstance(value, FunctionType | type) and reduced is not NotImplemented
        if is_code or type(value) is object:
            self.copied.append(value)
        if is_code and isinstance(value, FunctionType):
            used = fingerprint.attributes_used_by(value)
            self.borrowed |= {name for name in used if not _travels_as_code(name.module)}
            self.borrowed |= set(fingerprint.imported_by(value))
            self.variables |= fingerprint.environment_of(value)
        elif reduced is NotImplemented and is_named and may_hold_sampler(value.__module__):
            self.borrowed.add(Name(value.__module__, value.__qualname__))
        return reduced


def _travels_as_code(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _cached(function: Callable[..., object], maxsize: int | None, typed: bool) -> object:
    return lru_cache(maxsize, typed)(function)


def unpack_and_run(packed: PackedTask, version: str) -> object:
    if version != __version__:
        raise TransportError(f"a worker has mcmc-check {__version__}, not {version}")
    sent = _sent_tasks.get(packed.token)
    if sent and packed.sender == os.getpid():  # a forked worker has an old copy of those
        return _run(sent.function, sent.task)
    try:
        reader = pickle.Unpickler(io.BytesIO(packed.contents))
        (function, task), copied = reader.load(), reader.load()
        difference = _difference(packed)
    except Exception as error:
        raise TransportError(f"a worker cannot load the code ({error})") from None
    if difference:
        raise TransportError(f"{difference} is not the same on a worker as it is here")
    _ReplyWriter(reply := io.BytesIO(), copied).dump(_run(function, task))
    return _Reply(reply.getvalue())


def _run(function: Callable[..., object], task: tuple[object, ...]) -> object:
    with _ONE_AT_A_TIME:
        _thread.busy = True
        try:
            return function(*task)
        except InputError as error:  # without the state that it holds; the caller runs it again
            raise InputError(str(error)) from None
        finally:
            _thread.busy = False


def _difference(packed: PackedTask) -> str | None:
    for name, digest in packed.digests.items():
        if (name, digest) not in _verified and Fingerprint(name.value()).digest != digest:
            return f"`{name}`, or something that it uses,"
        _verified.add((name, digest))
    for variable, value in packed.environment.items():
        if os.environ.get(variable) != value:
            return f"the environment variable {variable}"
    return None


def within_task() -> bool:
    return getattr(_thread, "busy", False)
