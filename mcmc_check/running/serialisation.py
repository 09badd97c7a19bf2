"""Tasks' results as JSON and plain arrays, since a pickle read from disk could run code."""

import dataclasses
from typing import Any, TypeVar, cast

import numpy as np
from numpy.random import Generator, SeedSequence

from mcmc_check.core import Array

T = TypeVar("T", bound=type)

_CLASSES: dict[str, type] = {}


class UnserialisableError(Exception):
    pass


def serialisable(kind: T) -> T:
    """Let a dataclass be serialised. No other class is ever built from a file."""
    _CLASSES[kind.__name__] = kind
    return kind


def serialise(value: Any, arrays: list[Array]) -> object:
    """A tree for JSON. Copies of the value's arrays are appended to `arrays`."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind in (list, tuple, set):
        return [kind.__name__, [serialise(item, arrays) for item in value]]
    if kind is dict:
        return ["dict", [serialise(item, arrays) for item in value.items()]]
    if kind is np.ndarray and value.dtype == object:
        return ["ragged", [serialise(item, arrays) for item in (value.shape, *value.flat)]]
    if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
        arrays.append(np.array(value))
        return ["array" if kind is np.ndarray else "scalar", len(arrays) - 1]
    if kind is Generator and type(value.bit_generator) is np.random.PCG64:
        seeds = cast(SeedSequence, value.bit_generator.seed_seq).state  # which `spawn` reads
        parts = seeds, value.bit_generator.state
        return ["generator", [serialise(part, arrays) for part in parts]]
    if _CLASSES.get(kind.__name__) is kind:
        fields = [getattr(value, field.name) for field in dataclasses.fields(value)]
        return [kind.__name__, [serialise(field, arrays) for field in fields]]
    raise UnserialisableError(f"a {kind.__name__}")


def deserialise(tree: object, arrays: list[Array]) -> object:
    if not isinstance(tree, list):
        return tree
    kind, content = tree
    if kind in ("array", "scalar"):
        return arrays[content] if kind == "array" else arrays[content][()]
    parts: list[Any] = [deserialise(part, arrays) for part in content]
    if kind == "ragged":
        return np.fromiter(parts[1:], object).reshape(parts[0])
    if kind == "generator":
        rng = np.random.default_rng(SeedSequence(**parts[0]))
        rng.bit_generator.state = parts[1]
        return rng
    containers = {"list": list, "tuple": tuple, "set": set, "dict": dict}
    return containers[kind](parts) if kind in containers else _CLASSES[kind](*parts)
