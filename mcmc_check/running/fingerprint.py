"""A digest of code and settings as they are in memory, which is the same in every process.

It follows a function to whatever that refers to: its closure, its globals, and the attributes that
it names of other modules. So it reaches a notebook's functions and a patched setting, which no
file shows. A large library's own functions count by name alone.
"""

import dis
import hashlib
import random
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property, partial, reduce
from importlib import import_module
from importlib.util import resolve_name
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType

import numpy as np

from mcmc_check.running.own_code import is_own, may_hold_sampler

_ATOMS = (str, bytes, int, float, complex, range, np.generic, type(None))
_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_INTERNAL = ("__", "_abc_")  # how the names that Python adds to a class begin
_LONGEST_PATH = 1000


@dataclass(frozen=True)
class Name:
    """Something that another process would get by importing it."""

    module: str
    attribute: str = ""  # or else the whole module

    def __str__(self) -> str:
        return f"{self.module}.{self.attribute}".rstrip(".")

    def value(self) -> object:
        """Of a library's objects, only plain settings and functions are looked into."""
        module = sys.modules.get(self.module) or import_module(self.module)
        value = reduce(getattr, filter(None, self.attribute.split(".")), module)
        is_standard = self.module.partition(".")[0] in sys.stdlib_module_names
        if may_hold_sampler(self.module) or isinstance(value, FunctionType | partial):
            return value
        if isinstance(value, _ATOMS):
            return None if is_standard else value
        members = getattr(value, "__dict__", {}).values()
        return [m for m in members if isinstance(m, FunctionType) and may_hold_sampler(_home(m))]


class Fingerprint:
    def __init__(self, thing: object) -> None:
        self.texts: set[str] = set()  # which may name files
        self.imported: list[Name] = []  # within functions; left out of the digest
        self.variables: set[str] = set()  # of the environment; left out too
        self._seen: dict[int, tuple[int, object]] = {}  # each is held, so that its id stays its own
        try:
            self.digest = self._of(thing)
        except RecursionError:  # then it matches nothing
            self.digest = secrets.token_hex()

    def _of(self, thing: object) -> str:
        digest = hashlib.sha256()
        for piece in self._pieces(thing):
            digest.update(piece + b"\0")
        return digest.hexdigest()

    def _apart(self, thing: object) -> bytes:
        seen = dict(self._seen)
        digest, self._seen = self._of(thing), seen
        return digest.encode()

    def _pieces(self, thing: object) -> Iterator[bytes]:
        thing = str(thing) if isinstance(thing, PurePath) else thing
        if isinstance(thing, _ATOMS):
            if isinstance(thing, str) and len(thing) < _LONGEST_PATH:
                self.texts.add(thing)
            yield repr(thing).encode()
        elif type(thing) is np.ndarray and thing.dtype != object:
            yield from (repr((thing.shape, thing.dtype)).encode(), thing.tobytes())
        elif isinstance(thing, set | frozenset):
            # Their order differs between processes, and so would the numbers of what they hold.
            yield from sorted(
                repr(item).encode() if isinstance(item, (*_ATOMS, Enum)) else self._apart(item)
                for item in thing
            )
        elif id(thing) in self._seen:
            yield f"as before {self._seen[id(thing)][0]}".encode()
        else:
            if not isinstance(thing, tuple | CodeType):  # equal ones may or may not be shared
                self._seen[id(thing)] = len(self._seen), thing
            yield type(thing).__name__.encode()
            for part in self._parts(thing):
                yield from self._pieces(part)
            yield b"end"

    def _parts(self, thing: object) -> Iterable[object]:
        if isinstance(thing, dict | list | tuple):
            items = [*thing, *thing.values()] if isinstance(thing, dict) else [*thing]
            is_plain = type(thing).__module__ == "builtins"
            return items if is_plain else [*items, type(thing), getattr(thing, "__dict__", None)]
        if isinstance(thing, CodeType):
            return [thing.co_code, *thing.co_names, *thing.co_consts]
        if isinstance(thing, MethodType):
            return [thing.__func__, thing.__self__]
        if isinstance(thing, FunctionType):
            return self._function_parts(thing)
        if isinstance(thing, type):
            return _class_parts(thing)
        if isinstance(thing, ModuleType) and is_own(thing):
            return [{name: value for name, value in vars(thing).items() if name[:2] != "__"}]
        if isinstance(thing, ModuleType | BuiltinFunctionType | np.ufunc):
            return [thing.__name__]
        return _object_parts(thing)

    def _function_parts(self, function: FunctionType) -> list[object]:
        home, enclosed = _home(function), _enclosed(function)
        if not may_hold_sampler(home):  # it may yet wrap code that is on trial
            kept = enclosed if home.startswith("mcmc_check") else filter(callable, enclosed)
            return [home, function.__code__.co_qualname, *kept]
        names = names_in(function.__code__)
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        self.imported += imported_by(function)
        self.variables |= environment_of(function)
        return [
            *(function.__code__, function.__defaults__, function.__kwdefaults__),
            {name: value for name, value in vars(function).items() if name[:2] != "__"},
            *enclosed,
            *used,
            *(name.value() for name in attributes_used_by(function)),
        ]


@cache
def names_in(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that some code names, in nested functions too."""
    nested = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return tuple(dict.fromkeys([*code.co_names, *(n for each in nested for n in names_in(each))]))


def attributes_used_by(function: FunctionType) -> list[Name]:
    """Those that it may read from the modules that it holds, as in `config.SCALE`."""
    names = names_in(function.__code__)
    held = [*_enclosed(function), *map(function.__globals__.get, names)]
    return _named_in([each for each in held if isinstance(each, ModuleType)], names)


def imported_by(function: FunctionType) -> list[Name]:
    """The same for the loaded modules that it imports in its own body."""
    package, modules = function.__globals__.get("__package__"), []
    for name in _imports(function.__code__):
        with suppress(ImportError):
            parts = resolve_name(name, package).split(".")
            modules += [".".join(parts[: end + 1]) for end in range(len(parts))]
    names = names_in(function.__code__)
    if {"import_module", "__import__", "modules"} & set(names):
        modules += sorted(_texts_in(function))
    modules += [f"{module}.{name}" for module in modules for name in names]
    loaded = [sys.modules[name] for name in dict.fromkeys(modules) if name in sys.modules]
    installed = [m for m in loaded if may_hold_sampler(m.__name__) and not is_own(m)]
    own = [Name(m.__name__) for m in loaded if is_own(m) and not hasattr(m, "__path__")]
    packages = [m for m in loaded if is_own(m) and hasattr(m, "__path__")]
    return own + _named_in(installed + packages, names)


def environment_of(function: FunctionType) -> set[str]:
    """The environment variables that it may read."""
    reads = {"environ", "getenv"} & set(names_in(function.__code__))
    return {text for text in _texts_in(function) if text.isidentifier()} if reads else set()


def _texts_in(function: FunctionType) -> set[str]:
    """Its strings: those in its code, and those that it refers to."""
    found = [*_enclosed(function), *map(function.__globals__.get, names_in(function.__code__))]
    found += [function.__code__, *(function.__defaults__ or ())]
    for each in found:
        found += each.co_consts if isinstance(each, CodeType) else ()
    return {each for each in found if isinstance(each, str)}


def _home(function: FunctionType) -> str:
    """Its `__module__` may have been copied from a function that it wraps."""
    return str(function.__globals__.get("__name__"))


def _named_in(modules: list[ModuleType], names: tuple[str, ...]) -> list[Name]:
    found = []
    for module in (modules := list(dict.fromkeys(modules))):
        if sys.modules.get(module.__name__) is not module:
            continue
        for name in filter(vars(module).__contains__, names):
            if not isinstance(value := vars(module)[name], ModuleType):
                found.append(Name(module.__name__, name))
            elif value not in modules:
                modules.append(value)
    return found


@cache
def _imports(code: CodeType) -> tuple[str, ...]:
    """An import's level is loaded two instructions before it."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    pairs = [(level, step) for level, step in zip(steps, steps[2:]) if step.opname == "IMPORT_NAME"]
    own = ["." * int(level.argval) + step.argval for level, step in pairs]
    nested = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return (*own, *(name for each in nested for name in _imports(each)))


def _enclosed(function: FunctionType) -> list[object]:
    found = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            found.append(cell.cell_contents)
    return found


def _class_parts(kind: type) -> list[object]:
    if not may_hold_sampler(kind.__module__):
        return [kind.__qualname__]
    methods = {name for name, value in vars(kind).items() if isinstance(value, FunctionType)}
    members = {n: v for n, v in vars(kind).items() if n in methods or not n.startswith(_INTERNAL)}
    return [kind.__qualname__, *kind.__bases__, members]


def _object_parts(thing: object) -> list[object]:
    kind = type(thing)
    if isinstance(thing, _GENERATORS):  # a step that draws from one is not repeatable anyway
        return []
    if kind.__module__.startswith("pymc.") and hasattr(kind, "register_rv"):
        from mcmc_check.models.pymc_graphs import graph_parts

        return graph_parts(thing)
    if isinstance(thing, property | cached_property):
        return [thing.fget if isinstance(thing, property) else thing.func]
    if may_hold_sampler(kind.__module__) or kind.__module__.startswith("mcmc_check"):
        fields = getattr(thing, "__dict__", {})
        lazy = [name for name in fields if isinstance(getattr(kind, name, None), cached_property)]
        if fields:
            return [kind, {name: value for name, value in fields.items() if name not in lazy}]
    with suppress(Exception):
        # Compiled by Numba or JAX, cached, or a static method.
        if wrapped := getattr(thing, "py_func", None) or getattr(thing, "__wrapped__", None):
            return [wrapped]
    with suppress(Exception):  # what would be pickled, which is nothing for a lock or a file
        reduced = thing.__reduce_ex__(4)
        parts = [reduced] if isinstance(reduced, str) else reduced[1:]
        return [kind, *(list(part) if isinstance(part, Iterator) else part for part in parts)]
    return [kind]
