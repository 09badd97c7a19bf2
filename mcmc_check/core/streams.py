"""Random streams, named for the work that they serve."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np
from numpy.random import Generator

T = TypeVar("T")

_seeds_globals = ContextVar("seeds_globals", default=True)


def stream(seed: int, *path: int | str) -> Generator:
    """The generator for one named piece of work. No two paths share random numbers."""
    key = [int.from_bytes(part.encode()) if isinstance(part, str) else part for part in path]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(len(key), *key)))


@contextmanager
def global_streams_from(rng: Generator) -> Iterator[Generator]:
    """Seed the global generators, which `scipy.stats` and older code use in place of `rng`."""
    words = rng.integers(2**32, size=4)
    if not _seeds_globals.get():
        yield rng
        return
    before = np.random.get_state(), random.getstate()  # noqa: NPY002
    np.random.seed(words)  # noqa: NPY002
    random.seed(words.tobytes())
    try:
        yield rng
    finally:
        np.random.set_state(before[0])  # noqa: NPY002
        random.setstate(before[1])


def without_global_streams(function: Callable[..., T], *arguments: object) -> T:
    """For our own code on threads, which would restore the user's generators out of order."""
    token = _seeds_globals.set(False)
    try:
        return function(*arguments)
    finally:
        _seeds_globals.reset(token)
