"""A user's own kernel, `kernel(x, target, rng) -> x`, as `validate_kernel` runs it."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.batching import BatchedFunction, require_independent_rows
from mcmc_check.adapters.binding import Adapter, Transition
from mcmc_check.core import Array, InputError, StepError
from mcmc_check.core.sampler_contract import Kernel, Target
from mcmc_check.models.members import takes

BATCHED_COST = 0.2


def transition_of(kernel: object, target: Target, rng: Generator) -> Transition:
    if isinstance(kernel, Adapter):
        return kernel.on_target(target, rng)
    function = kernel.function if isinstance(kernel, BatchedFunction) else kernel
    if not (callable(function) and takes(function, 3, follow_wrapped=False)):
        raise InputError("A kernel must be a function of (x, target, rng), or an adapter.")
    with suppress(Exception):  # what an object has learnt of one target must not reach the next
        function = deepcopy(function)
    if not isinstance(kernel, BatchedFunction):
        return Transition(one_by_one(function, target))
    start = np.asarray(target.draw(rng, 1), float).reshape(1, -1)

    def advance(x: Array, rng: Generator, sweeps: int) -> Array:
        x = x[:, 0].copy()
        for _ in range(sweeps):
            x = _shaped(function(x, target, rng), x.shape)
        return x[:, None]

    require_independent_rows(lambda size: advance(np.tile(start, (size, 1, 1)), rng, 1))
    return Transition(advance, cost=BATCHED_COST)


def one_by_one(kernel: Kernel, target: Target) -> Callable[[Array, Generator, int], Array]:
    def advance(x: Array, rng: Generator, sweeps: int) -> Array:
        moved, shape = x.copy(), x.shape[2:]
        for row in moved[:, 0]:
            point = row.copy()
            for _ in range(sweeps):
                point = _shaped(kernel(point, target, rng), shape)
            row[:] = point
        return moved

    return advance


def _shaped(returned: object, shape: tuple[int, ...]) -> Array:
    """In one dimension, the last axis may be left out."""
    try:
        values = np.asarray(returned)
    except ValueError:
        values = np.array(None)
    if (
        values.dtype.kind not in "iuf"
        or values.shape not in (shape, shape[:-1])[: 1 + (shape[-1] == 1)]
    ):
        what = f"shape {values.shape}" if values.dtype.kind in "iuf" else f"{returned!r:.60}"
        raise StepError(f"The kernel must return x alone, of shape {shape}, but returned {what}.")
    return np.require(values, float, "W").reshape(shape)
