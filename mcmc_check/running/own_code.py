"""Telling a user's own code from what is installed, and noticing when it changes."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

_OURS = ("mcmc_check", "reference_models")


def own_modules() -> dict[str, str]:
    """The file of each loaded module that is not Python's, ours, or in site-packages."""
    files = {
        name: getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
    }
    return {
        name: file for name, file in files.items() if isinstance(file, str) and _is_own(name, file)
    }


@cache
def _is_own(name: str, file: str) -> bool:
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    standard = Path(file).is_relative_to(sysconfig.get_path("stdlib"))
    return not (installed or standard or name.partition(".")[0] in _OURS)


def file_digest(file: str) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return ""


def essence(thing: Any, seen: dict[int, Any]) -> Iterator[bytes]:
    """Bytes that change with a value, or with a function and whatever of the user's it refers to.

    This reaches a notebook's functions, which have no file.
    """
    if isinstance(thing, str | bytes | int | float | np.generic | None):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield from (repr((thing.shape, thing.dtype)).encode(), thing.tobytes())
    elif id(thing) not in seen:
        seen[id(thing)] = thing  # held, so that its id is not used again
        for part in _parts(thing):
            yield from essence(part, seen)


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, Mapping):
        return [*thing, *thing.values()]
    if isinstance(thing, list | tuple | np.ndarray):
        return list(thing)
    if isinstance(thing, CodeType):
        return [thing.co_code, *thing.co_names, *thing.co_consts]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if hasattr(thing, "py_func"):  # compiled by Numba
        return [thing.py_func]
    kind = type(thing)
    if kind.__module__.partition(".")[0] in (*_OURS, "scipy") or _is_users(kind.__module__):
        fields = {name: v for name, v in getattr(thing, "__dict__", {}).items() if name[0] != "_"}
        methods = [v for v in vars(kind).values() if isinstance(v, FunctionType)]
        return [kind.__qualname__, *fields, *fields.values(), *methods]
    return [kind.__qualname__]


def _function_parts(function: FunctionType) -> list[Any]:
    if not _is_users(function.__module__):
        return [function.__module__, function.__qualname__]
    names: list[str] = []
    pending = [function.__code__]
    for code in pending:
        names += code.co_names
        pending += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        try:
            used.append(cell.cell_contents)
        except ValueError:  # not yet assigned
            continue
    # Lists and dicts are left out: they are more often a cache or a tally than a setting.
    constants = [value for value in used if not isinstance(value, list | dict)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, *constants]


def _is_users(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    return module not in sys.stdlib_module_names and (file is None or _is_own(module, file))
