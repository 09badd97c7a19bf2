"""How kernels are compiled, and kept on disk."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Protocol, TypeVar, cast

from numba import njit
from numba.core.ccallback import CFunc
from numba.core.dispatcher import Dispatcher
from numba.core.typing import Signature

Function = TypeVar("Function", bound=Callable[..., object])

# Numba counts a reference to every array of a tuple at each call, which can take longer than the
# arithmetic, both to run and to compile. Code that makes no array can do without.
INLINED: dict[str, object] = {"forceinline": True, "error_model": "numpy", "_nrt": False}
REORDERED = {"reassoc", "contract"}


def compiled(function: Function, **options: object) -> Function:
    """The cache is beside the source, or in the user's cache folder, or failing both nowhere."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True} | options
    kernel = njit(function, **options)
    return cast(Function, kernel if _keeps_cache(kernel, function) else njit(function, **options))


def _keeps_cache(kernel: Dispatcher, function: Callable[..., object]) -> bool:
    try:
        kernel.enable_caching()
    except RuntimeError:
        return False
    # Numba looks only at a kernel's own file, and not at those of the functions that it calls.
    if index := getattr(getattr(kernel, "_cache", None), "_cache_file", None):
        index._source_stamp = index._source_stamp, _digest(Path(function.__code__.co_filename))
    return index is not None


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


def callback(signature: Signature) -> Callable[[Callable[..., int]], Callback]:
    """A function with a C address, compiled at once and cached as a kernel is."""

    def compile_now(function: Callable[..., int]) -> Callback:
        made = partial(CFunc, function, (signature.args, signature.return_type), {}, {})
        kernel = first if _keeps_cache(first := made(), function) else made()
        kernel.compile()
        return cast(Callback, kernel)

    return compile_now


def vectorised(function: Function, **options: object) -> Function:
    """Sums may be reordered, to use vector instructions. NaN and infinity keep their meaning."""
    return compiled(function, **({"fastmath": REORDERED} | options))
