"""How kernels are compiled, and kept on disk."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from numba import njit

# Numba counts a reference to every array of a tuple at each call, which can take longer than the
# arithmetic. It drops the counts from a call that is inlined and cannot raise.
INLINED: dict[str, Any] = {"forceinline": True, "error_model": "numpy"}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """The cache is beside the source, or in the user's cache folder, or failing both nowhere."""
    options = {"error_model": "numpy"} | options
    try:
        kernel = njit(function, cache=True, **options)
    except RuntimeError:
        return njit(function, **options)
    # Numba looks only at a kernel's own file, and not at those of the functions that it calls.
    if index := getattr(getattr(kernel, "_cache", None), "_cache_file", None):
        index._source_stamp = index._source_stamp, _digest(*function.__module__.split(".")[1:2])
        return kernel
    return njit(function, **options)


@cache
def _digest(subpackage: str = "") -> str:
    """Of all the source that its kernels can call: its own, and any other that has kernels."""
    root = Path(__file__).parent
    sources = {file: file.read_bytes() for file in sorted(root.rglob("*.py"))}
    reachable = [
        source
        for file, source in sources.items()
        if file.is_relative_to(root / subpackage) or b"mcmc_check.jit" in source
    ]
    return hashlib.sha256(b"".join([sources[root / "jit.py"], *reachable])).hexdigest()


inlined: Any = partial(compiled, **INLINED)

# Sums may be reordered, so that they use vector instructions. NaN and infinity keep their meaning.
vectorised: Any = partial(compiled, fastmath={"reassoc", "contract"})
