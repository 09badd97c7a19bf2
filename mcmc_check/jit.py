"""How kernels are compiled, and kept on disk."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit

# Numba counts a reference to every array of a tuple at each call, which can take longer than the
# arithmetic. It drops the counts from a call that is inlined and cannot raise.
INLINED: dict[str, Any] = {"forceinline": True, "error_model": "numpy"}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """The cache is beside the source, or in the user's cache folder, or failing both nowhere."""
    options = {"error_model": "numpy"} | options
    try:
        return njit(function, cache=True, **options)
    except RuntimeError:
        return njit(function, **options)


inlined: Any = partial(compiled, **INLINED)

# Sums may be reordered, so that they use vector instructions. NaN and infinity keep their meaning.
vectorised: Any = partial(compiled, fastmath={"reassoc", "contract"})
