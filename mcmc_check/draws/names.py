"""Flat names such as `theta[1,2]` or `theta.1.2`, gathered back into arrays."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from math import prod

import numpy as np

from mcmc_check.core import Array, Code, Finding, InputError
from mcmc_check.draws.form import Draws
from mcmc_check.reading.limits import MAX_INDEX, MAX_NESTING

Index = tuple[int | str, ...]
Values = Array | list[Array]  # `(chain, draw, ...)`, or its chains not yet copied into one array

_BRACKETS = re.compile(r"([^\[\]]+?)\s*((?:\[[^\[\]]+\])+)")
_NUMBERED = [
    re.compile(r"(.+?)(\.[0-9]+(?:\.\.?[0-9]+)*)\.?"),  # Stan; R makes a dot of each mark
    re.compile(r"(.+?)\(([0-9, ]+)\)"),
    re.compile(r"(.+?)__([0-9]+(?:_[0-9]+)*)"),
]


def tidy(name: object) -> str:
    return unicodedata.normalize("NFKC", str(name)).strip()


def is_scalar(values: Values) -> bool:
    """Whether there is one number a draw."""
    return values[0].ndim == 1 if isinstance(values, list) else values.ndim == 2


def parse(name: str, where: str) -> tuple[str, Index]:
    """A variable's own name, and the numbers or labels that pick one element of it."""
    if len(name) > 1000:
        return name, ()
    if found := _BRACKETS.fullmatch(name):
        parts = [part.strip().strip("'\"") for part in re.split(r"\]\[|[,;]", found[2][1:-1])]
    elif found := next(filter(None, (form.fullmatch(name) for form in _NUMBERED)), None):
        parts = re.findall(r"[0-9]+", found[2])
    else:
        return name, ()
    index = tuple(int(part) if re.fullmatch(r"[0-9]+", part) else part for part in parts)
    place = f"{where}: `{name:.60}`"
    if len(index) > MAX_NESTING - 2:
        raise InputError(f"{place} has more indices than the limit of {MAX_NESTING - 2}.")
    if any(isinstance(part, int) and part > MAX_INDEX for part in index):
        raise InputError(f"{place} has an index above the limit of {MAX_INDEX:,}.")
    return found[1], index


def gather(series: Mapping[str, Values], where: str) -> Draws:
    """Series `(chain, draw)` with flat names, as arrays counted from 0.

    Elements that do not fill an array, such as a triangle, stay as scalars named by their places.
    """
    groups: dict[str, dict[Index, str]] = defaultdict(dict)
    for name, values in series.items():
        base, index = parse(name, where) if is_scalar(values) else (name, ())
        base, index = (name, ()) if base in series else (base, index)
        if other := groups[base].get(index):
            raise InputError(f"{where}: `{other}` and `{name}` name the same element.")
        groups[base][index] = name
    numbers = {n for group in groups.values() for at in group for n in at if isinstance(n, int)}
    first = int(0 not in numbers)
    draws = Draws({})
    for base, group in groups.items():
        if () in group:  # already whole, and perhaps too large to copy
            draws.variables[base] = np.asarray(series[base])
            continue
        axes = _axes(list(group))
        if axes is None:
            for at, name in group.items():
                places = (str(part - first if isinstance(part, int) else part) for part in at)
                draws.variables[f"{base}[{', '.join(places)}]"] = np.asarray(series[name])
            continue
        places_of = [{part: at for at, part in enumerate(axis)} for axis in axes]
        pieces = [series[name] for name in group.values()]
        dtype = np.result_type(*{chain.dtype for piece in pieces for chain in piece} or [float])
        # Each element's draws lie together, as they are written here and read by the checks.
        by_element = np.empty((*map(len, axes), *np.shape(pieces[0])), dtype)
        for at, piece in zip(group, pieces):
            by_element[tuple(place[part] for place, part in zip(places_of, at))] = piece
        draws.variables[base] = np.moveaxis(by_element, (-2, -1), (0, 1))
        if any(isinstance(axis[0], str) for axis in axes):
            draws.dims[base] = tuple(f"{base}_dim_{number}" for number in range(len(axes)))
            named = zip(draws.dims[base], axes)
            draws.coords.update((dim, [*axis]) for dim, axis in named if isinstance(axis[0], str))
    if not (first and numbers):
        return draws
    note = f"Indices count from 1 in {where}, and from 0 in these results."
    return draws.noting(Finding.note(Code.INDICES, note))


def _axes(indices: list[Index]) -> list[list[int | str]] | None:
    """Each axis's values in order, if these indices fill an array."""
    if len(set(map(len, indices))) > 1:
        return None
    axes = [list(dict.fromkeys(parts)) for parts in zip(*indices)]
    for axis in axes:
        kinds = set(map(type, axis))
        if kinds == {int}:
            axis.sort()
        if len(kinds) > 1 or (kinds == {int} and (axis[0] > 1 or axis[-1] - axis[0] >= len(axis))):
            return None
    return axes if prod(map(len, axes)) == len(indices) else None
