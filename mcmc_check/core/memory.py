"""Keeping working memory from one block of work to the next."""

import numpy as np

_BYTES = 16_000_000


def keep_freed_memory() -> None:
    """Once glibc has freed this much at once, it keeps what is freed for the next request.

    Otherwise it hands it back to the system each time, and page faults add a fifth to the work.
    """
    np.empty(_BYTES, np.uint8)
