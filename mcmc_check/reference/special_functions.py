"""Special functions for tapes: two that vectorise, as libm's do not, and one that it lacks."""

import math

import numpy as np

from mcmc_check.core.jit import INLINED, Function, in_place, subroutine

_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in a float's lowest bits
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32  # whose multiples are exact
_LN2_LOW = 1.9082149292705877e-10  # log(2) less that
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_ARTANH_SERIES = tuple(1 / n for n in range(35, 0, -2))


def _exactly_as_written(function: Function) -> Function:
    """Whatever the caller allows: reordering would cancel the rounding that these rely on."""
    return subroutine(function, **INLINED, fastmath={"contract"})


@_exactly_as_written
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """An even number of them, the highest first. Odd and even powers are summed side by side."""
    odd = even = 0.0
    for n in range(len(coefficients) // 2):
        odd = odd * (x * x) + coefficients[2 * n]
        even = even * (x * x) + coefficients[2 * n + 1]
    return odd * x + even


@_exactly_as_written
def exp(x: float) -> float:
    """2^k exp(r), with r within log(2) / 2 of zero."""
    x = -746.0 if x < -746 else 710.0 if x > 710 else x
    k = (x * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    total = _polynomial(_EXP_SERIES, x - k * _LN2_HIGH - k * _LN2_LOW)
    half = (k / 2 + _ROUNDER) - _ROUNDER  # 2^k itself may be no float
    return total * _power_of_two(half) * _power_of_two(k - half)


@_exactly_as_written
def _power_of_two(k: float) -> float:
    bits = np.float64(k + (_ROUNDER + 1023)).view(np.int64) << 52
    return float(np.int64(bits).view(np.float64))


@_exactly_as_written
def softplus(x: float) -> float:
    """By log(1 + u) = 2 artanh(u / (2 + u)), whose series is short for u up to 1."""
    u = exp(-abs(x))
    s = u / (2 + u)
    return (x if x > 0 else 0.0) + 2 * s * _polynomial(_ARTANH_SERIES, s * s)


@in_place
def digamma(x: float) -> float:
    """By reflection, then recurrence, and then the asymptotic series."""
    total = 0.0
    if x < 0:
        total, x = -math.pi / math.tan(math.pi * x), 1 - x
    while x < 12:
        total, x = total - 1 / x, x + 1
    r = 1 / (x * x)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
    return total + math.log(x) - 0.5 / x - series
