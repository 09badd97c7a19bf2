"""How kernels are compiled, and kept on disk."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Protocol, TypeVar, cast

from numba import cfunc, njit

Function = TypeVar("Function", bound=Callable[..., object])

# Numba counts a reference to every array of a tuple at each call, which can take longer than the
# arithmetic, both to run and to compile. Code that makes no array can do without.
INLINED: dict[str, object] = {"forceinline": True, "error_model": "numpy", "_nrt": False}
REORDERED = {"reassoc", "contract"}


def compiled(function: Function, **options: object) -> Function:
    """The cache is beside the source, or in the user's cache folder, or failing both nowhere."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True} | options
    try:
        kernel = njit(function, cache=True, **options)
    except RuntimeError:
        return cast(Function, njit(function, **options))
    # Numba looks only at a kernel's own file, and not at those of the functions that it calls.
    if index := getattr(getattr(kernel, "_cache", None), "_cache_file", None):
        index._source_stamp = index._source_stamp, _digest(Path(function.__code__.co_filename))
        return cast(Function, kernel)
    return cast(Function, njit(function, **options))


@cache
def _digest(kernels: Path) -> str:
    """Of all the source that a file's kernels can call: its subpackage's, and any with kernels."""
    root = Path(__file__).parents[1]
    own = next((folder for folder in kernels.parents if folder.parent == root), kernels)
    reachable = [
        source
        for file, source in _sources(root).items()
        if file.is_relative_to(own) or b"mcmc_check.core.jit" in source
    ]
    return hashlib.sha256(b"".join(reachable)).hexdigest()


@cache
def _sources(root: Path) -> dict[Path, bytes]:
    return {file: file.read_bytes() for file in sorted(root.rglob("*.py"))}


def subroutine(function: Function, **options: object) -> Function:
    """For kernels to call, and cached as part of them. Called from Python, it is plain Python.

    The wrappers that unpack Python's arguments would take longer to compile than the function.
    """
    bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    kernel = njit(function, **(bare | options))
    vars(function).update(_numba_type_=kernel._numba_type_, _kernel=kernel)  # the type's is weak
    return function


def in_place(function: Function) -> Function:
    """A subroutine that neither makes nor returns an array."""
    return subroutine(function, _nrt=False)


def inlined(function: Function) -> Function:
    """The same, for a short one in an inner loop."""
    return subroutine(function, **INLINED)


class Callback(Protocol):
    address: int
    ctypes: Callable[..., int]


def callback(signature: object) -> Callable[[Callable[..., int]], Callback]:
    """A function with a C address. What it calls must be in its own file, for the cache's sake."""

    def compile_now(function: Callable[..., int]) -> Callback:
        try:
            return cast(Callback, cfunc(signature, cache=True)(function))
        except RuntimeError:  # there is nowhere to keep a cache
            return cast(Callback, cfunc(signature)(function))

    return compile_now


def vectorised(function: Function, **options: object) -> Function:
    """Sums may be reordered, to use vector instructions. NaN and infinity keep their meaning."""
    return compiled(function, **({"fastmath": REORDERED} | options))
