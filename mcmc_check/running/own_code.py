"""Telling a user's own code from what is installed."""

import hashlib
import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType

_OURS = ("mcmc_check", "reference_models")
# Too large to read through, and not where a user's sampler is kept.
_LIBRARIES = {
    *("numpy", "scipy", "pandas", "xarray", "numba", "llvmlite", "matplotlib", "sklearn"),
    *("pymc", "pytensor", "arviz", "jax", "jaxlib", "torch", "tensorflow", "pytest", "_pytest"),
    *("cloudpickle", "loky", "dask", "distributed"),
}


def own_modules() -> dict[str, str]:
    """The file of each loaded module that is not Python's, ours, or in site-packages."""
    files = {name: _file_of(module) for name, module in list(sys.modules.items())}
    return {name: file for name, file in files.items() if file is not None and _is_own(name, file)}


def is_own(module: ModuleType) -> bool:
    return (file := _file_of(module)) is not None and _is_own(module.__name__, file)


def may_hold_sampler(module: str) -> bool:
    """Whether its code could be on trial, as a user's package may be although it is installed."""
    package = module.partition(".")[0]
    if package == "mcmc_check":
        return module.startswith("mcmc_check.samplers")
    file = _file_of(sys.modules.get(module))
    is_known = package in sys.stdlib_module_names or package in _LIBRARIES
    return not is_known or (file is not None and _is_own(module, file))


def _file_of(module: object) -> str | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return file if isinstance(file, str) else None


@cache
def _is_own(name: str, file: str) -> bool:
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    standard = Path(file).is_relative_to(sysconfig.get_path("stdlib"))
    return not (installed or standard or name.partition(".")[0] in _OURS)


def file_digest(file: str) -> str:
    try:
        with Path(file).open("rb") as opened:
            return hashlib.file_digest(opened, "sha256").hexdigest()
    except OSError:
        return ""


@cache
def our_digest() -> str:
    """Of our own source, which can change while the version does not."""
    root = Path(__file__).parents[2]
    files = sorted(file for package in _OURS for file in (root / package).rglob("*.py"))
    return hashlib.sha256("".join(file_digest(str(file)) for file in files).encode()).hexdigest()
