"""PyTensor's elementwise functions, in terms of a tape's operations. A truth value is 0 or 1."""

from collections.abc import Callable
from functools import partial, reduce
from math import prod

import numpy as np

from mcmc_check.core import Array
from mcmc_check.reference.slots import Slots, TapeWriter, Value, shape_of
from mcmc_check.reference.tape import Operation

Functions = dict[str, Callable[..., Value]]  # by the name of PyTensor's scalar operation

_DIRECT = {
    "Sub": Operation.SUBTRACT,
    "TrueDiv": Operation.DIVIDE,
    "LT": Operation.LESS,
    "EQ": Operation.EQUAL,
    "Maximum": Operation.MAXIMUM,
    "Sqrt": Operation.SQRT,
    "Exp": Operation.EXP,
    "Expm1": Operation.EXPM1,
    "Log": Operation.LOG,
    "Log1p": Operation.LOG1P,
    "Sigmoid": Operation.SIGMOID,
    "Softplus": Operation.SOFTPLUS,
    "Log1mexp": Operation.LOG1MEXP,
    "GammaLn": Operation.LOG_GAMMA,
    "Psi": Operation.DIGAMMA,
}


def is_all(value: Value, number: float) -> bool:
    return not isinstance(value, Slots) and bool(np.all(np.equal(value, number)))


def of_numbers(writer: TapeWriter) -> Functions:
    direct: Functions = {name: partial(writer.elementwise, each) for name, each in _DIRECT.items()}
    minus, less, equal, larger = (direct[name] for name in ("Sub", "LT", "EQ", "Maximum"))
    plus, times, switch = (partial(each, writer) for each in (_sum, _product, _switch))
    negated = partial(times, -1)
    return direct | {
        "Add": plus,
        "Mul": times,
        "Neg": negated,
        "Sqr": lambda x: times(x, x),
        "Reciprocal": partial(direct["TrueDiv"], 1),
        "Pow": partial(_power, writer),
        "Abs": lambda x: switch(less(x, 0), negated(x), x),
        "Sign": lambda x: minus(less(0, x), less(x, 0)),
        "Minimum": lambda x, y: negated(larger(negated(x), negated(y))),
        "Clip": lambda x, low, high: switch(less(x, low), low, switch(less(high, x), high, x)),
        "GT": lambda x, y: less(y, x),
        "LE": lambda x, y: plus(less(x, y), equal(x, y)),
        "GE": lambda x, y: plus(less(y, x), equal(x, y)),
        "NEQ": lambda x, y: minus(1, equal(x, y)),
        "IsNan": lambda x: minus(1, equal(x, x)),
        "IsInf": lambda x: plus(equal(x, np.inf), equal(x, -np.inf)),
        "Switch": switch,
        "Second": lambda _, y: y,
        "Identity": lambda x: x,
    }


def of_truth_values(writer: TapeWriter) -> Functions:
    """Those that mean something else for numbers."""
    return {
        "AND": partial(_product, writer),
        "OR": partial(writer.elementwise, Operation.MAXIMUM),
        "Invert": partial(writer.elementwise, Operation.SUBTRACT, 1),
    }


def _sum(writer: TapeWriter, *terms: Value) -> Value:
    varying, constant = _folded(writer, Operation.ADD, np.add, terms)
    if varying is None or is_all(constant, 0):
        return varying or constant
    return writer.elementwise(Operation.ADD, varying, constant)


def _product(writer: TapeWriter, *factors: Value) -> Value:
    varying, constant = _folded(writer, Operation.MULTIPLY, np.multiply, factors)
    if varying is None or is_all(constant, 1):
        return varying or constant
    return writer.scaled(varying, constant)


def _folded(
    writer: TapeWriter, operation: Operation, ufunc: np.ufunc, operands: tuple[Value, ...]
) -> tuple[Slots | None, Array]:
    """The operands that vary, combined from the smallest up; and the constants, combined here."""
    varying = [each for each in operands if isinstance(each, Slots)]
    varying.sort(key=lambda each: prod(shape_of(each)))
    constants = [each for each in operands if not isinstance(each, Slots)]
    constant = np.asarray(reduce(ufunc, constants, np.float64(ufunc.identity)))
    return reduce(partial(writer.elementwise, operation), varying) if varying else None, constant


def _power(writer: TapeWriter, x: Value, exponent: Value) -> Value:
    if is_all(exponent, 1) or is_all(exponent, 2):
        return x if is_all(exponent, 1) else _product(writer, x, x)
    return writer.elementwise(Operation.POWER, x, exponent)


def _switch(writer: TapeWriter, condition: Value, yes: Value, no: Value) -> Value:
    if is_all(condition, 0) or is_all(condition, 1):
        return no if is_all(condition, 0) else yes
    return writer.elementwise(Operation.SELECT, condition, yes, no)
