"""A density and its gradient as a list of vector operations, and the loop that carries them out.

Compiling a model takes PyTensor most of a minute. This one loop is compiled once for all models,
and what differs between them is data. `tracing.py` writes a model's tape.
"""

import math
from enum import IntEnum, auto
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import carray, types
from numpy.ctypeslib import as_ctypes

from mcmc_check.core import Array
from mcmc_check.core.jit import REORDERED, callback, in_place, subroutine
from mcmc_check.reference.special_functions import digamma, exp, softplus


class Operation(IntEnum):
    # These read the slots that the tape's table lists.
    GATHER = auto()
    SUM = auto()
    LARGEST = auto()
    # These go element by element along runs of slots.
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
    LESS = auto()
    EQUAL = auto()
    SELECT = auto()
    MAXIMUM = auto()
    SQRT = auto()
    EXP = auto()
    EXPM1 = auto()
    LOG = auto()
    LOG1P = auto()
    SIGMOID = auto()
    SOFTPLUS = auto()
    LOG1MEXP = auto()
    LOG_GAMMA = auto()
    DIGAMMA = auto()


class Instruction(NamedTuple):
    """`a`, `b` and `c` are where the operands start in memory.

    For an operation that reads listed slots, `a` is instead where the table lists them, `b` where
    it lists the ends of each result's share of them, and `c` where memory has their weights.
    """

    operation: Operation
    length: int
    out: int
    a: int
    b: int = 0
    c: int = 0


_HEADER, _WIDTH = 4, len(Instruction._fields)  # words before the first instruction, and in each


def packed(instructions: list[Instruction], table: Array, memory: Array, outputs: int) -> Array:
    """One buffer, so that a chain needs only a copy of it.

    The point is read into the first slots of `memory`. From slot `outputs` on come the log density,
    its gradient, and the variables' values.
    """
    table_at = _HEADER + _WIDTH * len(instructions)
    memory_at = table_at + len(table) + len(table) % 2  # floats are two words each
    header = [table_at, memory_at, len(memory), outputs]
    words = np.concatenate([header, np.ravel(instructions), table, [0] * (len(table) % 2)])
    return np.concatenate([words.astype(np.uint32).view(float), memory])


@partial(subroutine, fastmath=REORDERED)
def _evaluate(buffer: int, point: Array) -> Array:
    """The outputs, and whatever slots follow them."""
    header = carray(buffer, _HEADER, np.uint32)
    words = carray(buffer, header[1], np.uint32)
    memory = carray(buffer, header[1] // 2 + header[2], np.float64)[header[1] // 2 :]
    table = words[header[0] :]
    for i in range(len(point)):
        memory[i] = point[i]
    for at in range(_HEADER, header[0], _WIDTH):
        operation, n, out = words[at], np.intp(words[at + 1]), memory[words[at + 2] :]
        a, b, c = memory[words[at + 3] :], memory[words[at + 4] :], memory[words[at + 5] :]
        sources, ends = table[words[at + 3] :], table[words[at + 4] :]
        if operation == Operation.GATHER:
            for i in range(n):
                out[i] = memory[sources[i]]
        elif operation == Operation.SUM:
            for i in range(n):
                total = 0.0
                for j in range(ends[i], ends[i + 1]):
                    total += c[j] * memory[sources[j]]
                out[i] = total
        elif operation == Operation.LARGEST:
            for i in range(n):
                largest = -math.inf
                for j in range(ends[i], ends[i + 1]):
                    x = memory[sources[j]]
                    largest = x if x > largest or math.isnan(x) else largest
                out[i] = largest
        elif operation == Operation.ADD:
            for i in range(n):
                out[i] = a[i] + b[i]
        elif operation == Operation.SUBTRACT:
            for i in range(n):
                out[i] = a[i] - b[i]
        elif operation == Operation.MULTIPLY:
            for i in range(n):
                out[i] = a[i] * b[i]
        elif operation == Operation.DIVIDE:
            for i in range(n):
                out[i] = a[i] / b[i]
        elif operation == Operation.LESS:
            for i in range(n):
                out[i] = a[i] < b[i]
        elif operation == Operation.EQUAL:
            for i in range(n):
                out[i] = a[i] == b[i]
        elif operation == Operation.SELECT:
            for i in range(n):
                yes, no = b[i], c[i]
                out[i] = yes if a[i] else no
        elif operation == Operation.EXP:
            for i in range(n):
                out[i] = exp(a[i])
        elif operation == Operation.SIGMOID:
            for i in range(n):
                out[i] = 1 / (1 + exp(-a[i]))
        elif operation == Operation.SOFTPLUS:
            for i in range(n):
                out[i] = softplus(a[i])
        else:
            for i in range(n):
                out[i] = _special(operation, a[i], b[i])
    return memory[header[3] :]  # type: ignore[no-any-return]


@in_place
def _special(operation: int, x: float, y: float) -> float:
    """The functions that take so long that choosing one for each element costs nothing."""
    if operation == Operation.LOG:
        return math.log(x)
    if operation == Operation.LOG1P:
        return math.log1p(x)
    if operation == Operation.SQRT:
        return math.sqrt(x)
    if operation == Operation.EXPM1:
        return math.expm1(x)
    if operation == Operation.LOG1MEXP:
        return math.log(-math.expm1(x)) if x > -math.log(2) else math.log1p(-math.exp(x))
    if operation == Operation.MAXIMUM:
        return x if x > y or math.isnan(x) else y
    if operation == Operation.LOG_GAMMA:
        return math.lgamma(x)
    return digamma(x) if operation == Operation.DIGAMMA else math.pow(x, y)


# The two functions that nutpie calls, with the C signatures that it expects.
_DOUBLES = types.CPointer(types.double)
_REJECTED = 4  # nutpie takes a positive status for a divergence


@callback(types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr))
def log_density(size: int, point: Array, gradient: Array, density: Array, buffer: int) -> int:
    outputs = _evaluate(buffer, carray(point, size))
    density[0] = outputs[0]
    is_finite = math.isfinite(outputs[0])
    for i in range(np.intp(size)):
        gradient[i] = outputs[1 + i]
        is_finite &= math.isfinite(outputs[1 + i])
    return 0 if is_finite else _REJECTED


@callback(types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr))
def variables(size: int, n_values: int, point: Array, values: Array, buffer: int) -> int:
    outputs = _evaluate(buffer, carray(point, size))
    for i in range(np.intp(n_values)):
        values[i] = outputs[1 + np.intp(size) + i]
    return 0


def outputs_at(point: Array, written: Array, n_outputs: int) -> Array:
    """What nutpie would be given there: the log density, its gradient, and the variables."""
    outputs, size = np.zeros(n_outputs), len(point)
    at, density, gradient, values = map(as_ctypes, (point, *np.split(outputs, [1, 1 + size])))
    log_density.ctypes(size, at, gradient, density, written.ctypes.data)
    variables.ctypes(size, len(values), at, values, written.ctypes.data)
    return outputs
