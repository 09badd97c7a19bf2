"""Random streams, named for the work that they serve."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.random import Generator


def stream(seed: int, *path: int | str) -> Generator:
    """The generator for one named piece of work. No two paths share random numbers."""
    key = [int.from_bytes(part.encode()) if isinstance(part, str) else part for part in path]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(len(key), *key)))


@contextmanager
def global_streams_from(rng: Generator) -> Iterator[Generator]:
    """Seed the global generators, which `scipy.stats` and older code use in place of `rng`."""
    before = np.random.get_state(), random.getstate()  # noqa: NPY002
    words = rng.integers(2**32, size=4)
    np.random.seed(words)  # noqa: NPY002
    random.seed(words.tobytes())
    try:
        yield rng
    finally:
        np.random.set_state(before[0])  # noqa: NPY002
        random.setstate(before[1])
