"""Spending less time on getting memory and giving it back."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_BYTES = 16_000_000
_OBJECTS = 100_000  # made between collections, where Python's default is 700


def keep_freed_memory() -> None:
    """Once glibc has freed this much at once, it keeps what is freed for the next request.

    Otherwise it hands it back to the system each time, and page faults add a fifth to the work.
    """
    import numpy as np

    np.empty(_BYTES, np.uint8)


@contextmanager
def collecting_garbage_rarely() -> Iterator[None]:
    """For a command that runs only our code. A user's might leave large arrays in cycles."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS)
    atexit.register(gc.freeze)  # or Python looks through all that was imported before it exits
    try:
        yield
    finally:
        gc.set_threshold(*before)
