"""Reading and writing a baseline file, whose fields are in `docs/reference/output-files.md`."""

import json
import math
import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from mcmc_check.core import InputError
from mcmc_check.reading.contents import decode, parse_json, read_bytes

FORMAT = "mcmc-check baseline"
FORMAT_VERSION = 1
PARTNERS = 100  # each element is paired with at most this many of those before it
CORRELATION_UNIT = 1000

Count = Annotated[int, Meta(ge=0, le=10**12)]
Positive = Annotated[float, Meta(gt=0, le=1e15)]
Share = Annotated[float, Meta(ge=0, le=1)]


class Sizes(Struct, forbid_unknown_fields=True):
    """Effective sample sizes, which give each stored summary its Monte Carlo error."""

    location: Positive
    spread: Positive
    cuts: Positive  # the least over the cuts
    pairs: Positive  # the least over the correlations
    dof: Positive  # how well these are themselves known


class Element(Struct, forbid_unknown_fields=True):
    name: str
    mean: float
    sd: Annotated[float, Meta(ge=0)]
    mcse: Annotated[float, Meta(ge=0)]
    ess: Sizes | None  # None for a constant
    landmarks: Annotated[list[float], Meta(min_length=5, max_length=5)]
    cuts: Annotated[list[float], Meta(min_length=1, max_length=60)]
    below: list[Share]
    correlations: list[Annotated[int, Meta(ge=-CORRELATION_UNIT, le=CORRELATION_UNIT)]]

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, [self.mean, self.sd, *self.landmarks, *self.cuts])):
            raise ValueError(f"`{self.name}` has a number that is not finite")
        if len(self.cuts) != len(self.below):
            raise ValueError(
                f"`{self.name}` has {len(self.cuts)} cuts but {len(self.below)} shares"
            )
        if any(a > b for values in (self.cuts, self.below) for a, b in pairwise(values)):
            raise ValueError(f"the cuts or shares of `{self.name}` are out of order")
        if (self.ess is None) != all(share in (0, 1) for share in self.below):
            raise ValueError(f"`{self.name}` must have an ess if, and only if, it varies")


class Variable(Struct, forbid_unknown_fields=True):
    name: str
    shape: list[Count]
    dims: list[str]  # empty if its axes have no names
    elements: list[Element]

    def __post_init__(self) -> None:
        if len(self.elements) != math.prod(self.shape) or len(self.dims) not in (
            0,
            len(self.shape),
        ):
            raise ValueError(f"the elements or dims of `{self.name}` do not fit its shape")


class Components(Struct, forbid_unknown_fields=True):
    """How a mixture's components were put in order, so that later runs get the same rule."""

    axes: dict[str, Count]
    labels: list[str]
    components: list[Count] | None
    keys: list[tuple[str, Count]]


class Stored(Struct, forbid_unknown_fields=True):
    format: str
    format_version: int
    chains: Annotated[int, Meta(ge=1, le=10**9)]
    draws: Annotated[int, Meta(ge=1, le=10**12)]
    selected: bool  # whether other variables were left out on purpose
    coords: dict[str, list[str | int | float | bool]]
    exchangeable: Components | None
    variables: Annotated[list[Variable], Meta(min_length=1)]

    def __post_init__(self) -> None:
        shapes = {variable.name: variable.shape for variable in self.variables}
        if len(shapes) < len(self.variables):
            raise ValueError("a variable is listed twice")
        for variable in self.variables:
            for dim, length in zip(variable.dims, variable.shape):
                if dim in self.coords and len(self.coords[dim]) != length:
                    raise ValueError(f"the coords of `{dim}` do not fit `{variable.name}`")
        for at, element in enumerate(self.elements):
            if len(element.correlations) != min(at, PARTNERS):
                raise ValueError(f"`{element.name}` needs {min(at, PARTNERS)} correlations")
        if self.exchangeable and not _fits(self.exchangeable, shapes):
            raise ValueError("`exchangeable` does not fit the variables")

    @property
    def elements(self) -> list[Element]:
        return [element for variable in self.variables for element in variable.elements]


def _fits(rule: Components, shapes: dict[str, list[int]]) -> bool:
    if not all(axis < len(shapes.get(name, ())) for name, axis in rule.axes.items()):
        return False
    counts = {shapes[name][axis] for name, axis in rule.axes.items()}
    return (
        len(counts) <= 1
        and bool(rule.keys or rule.labels)
        and set(rule.labels) <= set(shapes)
        and max(rule.components or [0]) < min(counts, default=10_000)
        and all(n in rule.axes and at * min(counts) < math.prod(shapes[n]) for n, at in rule.keys)
    )


def is_baseline(path: Path) -> bool:
    """Whether a file that could also be draws says that it is a baseline."""
    if not path.is_file() or path.suffix.lower() != ".json":
        return False
    return FORMAT.encode() in read_bytes(path).replace(b"\0", b"")


def read(path: Path) -> Stored:
    text = decode(read_bytes(path), path, None, [])
    remedy = (
        "It was left as it is. Restore it from version control, or delete it and save it again."
    )
    if conflict := re.search(r"^<{7} ", text, re.MULTILINE):
        line = text.count("\n", 0, conflict.start()) + 1
        raise InputError(f"{path}, line {line}: an unresolved merge conflict. {remedy}")
    try:
        content = parse_json(text, path)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path}: not a baseline, as its `format` is not {FORMAT!r}. {remedy}")
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: a newer mcmc-check wrote this baseline, in format {version}; this one reads "
            f"up to {FORMAT_VERSION}. Upgrade to read it."
        )
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: a damaged baseline: `format_version` is {version!r}. {remedy}")
    try:
        return msgspec.convert(content, Stored)
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: a damaged baseline: {error}. {remedy}") from None


def render(stored: Stored) -> str:
    return _lines(msgspec.to_builtins(stored), "") + "\n"


def _lines(value: object, indent: str) -> str:
    """A line for each field and none for each number, so that a diff is short and readable."""
    inner = f"{indent} " if len(indent) < 4 else indent
    if isinstance(value, dict) and any(isinstance(item, list | dict) for item in value.values()):
        items = [f"{json.dumps(key)}: {_lines(item, inner)}" for key, item in value.items()]
        return f"{{\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[" + ", ".join(_lines(item, indent) for item in value) + "]"
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
