"""Kernels for any density, each with a fault that a library has had. `faulty=False` mends it."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from mcmc_check.core import Array
from mcmc_check.core.sampler_contract import Target

_STEP, _DEPTH = 0.7, 5
_WIDTH = 2.0


class _Phase(NamedTuple):
    x: Array
    momentum: Array
    log_weight: float


def no_u_turn(x: Array, target: Target, rng: Generator, faulty: bool) -> Array:
    """Multinomial NUTS. The fault measures a U-turn from the start, not from the other end."""

    def phase(x: Array, momentum: Array) -> _Phase:
        return _Phase(x, momentum, target.log_density(x) - momentum @ momentum / 2)

    def leapfrog(start: _Phase, step: float) -> _Phase:
        half = start.momentum + step / 2 * target.gradient(start.x)
        x = start.x + step * half
        return phase(x, half + step / 2 * target.gradient(x))

    def turns(path: list[_Phase]) -> bool:
        """Whether it, or either half, or either half of those, doubles back or diverges."""
        if len(path) == 1:
            return not path[0].log_weight > -np.inf
        span, middle = path[-1].x - path[0].x, len(path) // 2
        is_turning = span @ path[0].momentum < 0 or span @ path[-1].momentum < 0
        return is_turning or turns(path[:middle]) or turns(path[middle:])

    path = [phase(x, rng.normal(size=target.dim))]
    for _ in range(_DEPTH):
        direction = 1 if rng.random() < 0.5 else -1
        grown = [path[-1 if direction > 0 else 0]]
        for _ in path:
            grown.append(leapfrog(grown[-1], direction * _STEP))
        if turns(new := grown[1:][::direction]):
            break
        path = path + new if direction > 0 else new + path
        if direction * (grown[-1].x - x) @ grown[-1].momentum < 0 if faulty else turns(path):
            break
    return path[np.argmax([each.log_weight for each in path] + rng.gumbel(size=len(path)))].x


def slice_step(x: Array, target: Target, rng: Generator, faulty: bool) -> Array:
    """Stepping out, along one axis. The fault puts the right end a whole width from the point.

    On one mode the interval covers the slice wherever it began, so that does no harm.
    """
    axis = np.eye(1, target.dim, rng.integers(target.dim))[0]
    level = target.log_density(x) - rng.standard_exponential()

    def is_inside(move: float) -> bool:
        return bool(target.log_density(x + move * axis) > level)

    left = -_WIDTH * rng.random()
    right = _WIDTH if faulty else left + _WIDTH
    while is_inside(left):
        left -= _WIDTH
    while is_inside(right):
        right += _WIDTH
    while not is_inside(move := rng.uniform(left, right)):
        left, right = (move, right) if move < 0 else (left, move)
    return x + move * axis


def langevin(x: Array, target: Target, rng: Generator, faulty: bool) -> Array:
    """MALA. The fault swaps the energies of the move and of its reverse."""
    step = 0.9 / target.dim ** (1 / 6)

    def mean_from(point: Array) -> Array:
        return point + step**2 / 2 * target.gradient(point)

    y = mean_from(x) + step * rng.normal(size=target.dim)
    there, back = (((b - mean_from(a)) ** 2).sum() / (2 * step**2) for a, b in [(x, y), (y, x)])
    gain = (
        target.log_density(y) - target.log_density(x) + (back - there if faulty else there - back)
    )
    return y if gain > -rng.standard_exponential() else x


def keyed_walk(x: Array, target: Target, rng: Generator, faulty: bool) -> Array:
    """A random walk with explicit keys, as in JAX. The fault uses one to propose and to accept."""
    first, second = rng.integers(2**63, size=2)
    y = x + 2.4 / np.sqrt(target.dim) * ndtri(np.random.default_rng(first).random(target.dim))
    chance = np.random.default_rng(first if faulty else second).random()
    return y if target.log_density(y) - target.log_density(x) > np.log(chance) else x


_KERNELS = {
    "a U-turn test that is not symmetric": no_u_turn,
    "a slice interval placed lopsidedly": slice_step,
    "MALA's two energies swapped": langevin,
    "a random key used twice": keyed_walk,
}
FAULTY = {fault: partial(kernel, faulty=True) for fault, kernel in _KERNELS.items()}
MENDED = {fault: partial(kernel, faulty=False) for fault, kernel in _KERNELS.items()}
