"""Finding a user's step, model or data from `module:name`, or from a file."""

import importlib
import sys
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import mcmc_check as mc
from mcmc_check.cli import catalogue, languages
from mcmc_check.core import DataSet, InputError, arguments, described


def is_user_code(spec: str) -> bool:
    return ":" in spec


def is_code_not_file(spec: str) -> bool:
    """A path may have a colon in it too."""
    return is_user_code(spec) and spec.rpartition(":")[2].isidentifier() and not Path(spec).exists()


def find(spec: str) -> object:
    """`module` is importable from the current folder, or is the path of a .py file."""
    where, _, name = spec.rpartition(":")
    if not where or not name:
        raise InputError(f"Expected module:name or file.py:name, not {spec!r}.")
    if languages.script_in(spec):
        raise InputError(f"{spec}: only a sampler or a model may be in another language.")
    module = _module(where)
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        raise InputError(f"{where} has nothing called {name!r}.") from None


def find_each(**specs: str | None) -> dict[str, object]:
    return {name: find(spec) if spec else None for name, spec in specs.items()}


def find_step(spec: str, model: object) -> Any:
    """A user's step, or a built-in sampler by its name."""
    if languages.script_in(spec):
        return languages.sampler_in(spec, model="")[0]
    return find(spec) if is_user_code(spec) else mc.samplers.by_name(model, spec)


def find_sampler_and_model(
    step: str | None,
    model: str | None,
    command: str | None,
    timeout: float,
    labels: list[str] | None,
) -> tuple[object, object]:
    """Each in any language. A program that has a model of its own needs no other."""
    sampler, found = languages.sampler_in(step, command, model, timeout, labels)
    if found is None:
        if model is None:
            raise InputError("Missing option '--model'.")
        found = find_model(model, timeout)
    return sampler or find_step(str(step), found), found


def find_model(spec: str, timeout: float = arguments.TIMEOUT) -> object:
    """A user's model, or a built-in model by its name."""
    from mcmc_check.models import resolve_model

    if script := languages.script_in(spec):
        return languages.model_in(script, timeout)
    if is_user_code(spec):
        return resolve_model(find(spec)).original
    return catalogue.default_model(spec)


def find_data(spec: str | None, model: object, notes: list[str], encoding: str | None) -> DataSet:
    from mcmc_check.datasets.read_data import read_data
    from mcmc_check.models import resolve_model

    if spec is None or is_code_not_file(spec):
        return spec and find(spec)
    example = {} if model is None else resolve_model(model).example_data()
    return read_data(Path(spec), notes, example, encoding)


def _module(where: str) -> ModuleType:
    folder, name = Path.cwd(), where
    if where.endswith(".py"):
        if not Path(where).is_file():
            raise InputError(f"{where}: no such file.")
        folder, name = Path(where).resolve().parent, Path(where).stem
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        module = importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise InputError(f"There is no module {name!r} here or on Python's path.") from None
        raise InputError(f"Importing {where} raised {described(error)}") from None
    if where.endswith(".py") and Path(module.__file__ or "").resolve() != Path(where).resolve():
        raise InputError(f"{where} has the same name as another module, {name!r}. Rename it.")
    return module
