"""Numbers read off states and data, whatever their shapes: the raw material of statistics."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np

from mcmc_check.core import Array, InputError, Shapes, described
from mcmc_check.models import Batch
from mcmc_check.models.batch import stacked
from mcmc_check.models.model import OfStateAndData

UserStatistics = Mapping[str, OfStateAndData]

MAX_ELEMENTS = 5000  # of one array; its mean and sd speak for the others
_MAX_SUMMARY_ELEMENTS = 16
_MAX_DATA_ELEMENTS = 24
_MAX_GROUPS = 8
_MAX_PRODUCTS = 6
_ROUNDING = 1e-6  # which allows for single precision


class Quantity(NamedTuple):
    name: str  # `theta[0]`, `mean of theta`
    owner: str  # the variable, density, summary or user's statistic that it was read from
    role: str  # "element" of a variable, "pooled" over one, or "joint" for the whole state
    at: int | None = None  # an element's flat position


Quantities = dict[Quantity, Array]


def of_states(states: Batch, shapes: Shapes, most: int = MAX_ELEMENTS) -> Quantities:
    found: Quantities = {}
    for name, values in states.columns.items():
        found |= of_array(name, values, ragged=shapes[name] is None, most=most)
    return found


def of_array(
    name: str, values: Array, ragged: bool = False, most: int = MAX_ELEMENTS
) -> Quantities:
    """`values` has one row for each state."""
    if ragged:
        return _of_ragged(name, values)
    shape, flat = values.shape[1:], values.reshape(len(values), -1)
    if not shape:
        return {Quantity(name, name, "element", 0): values.astype(float)}
    rows = np.ascontiguousarray(flat.T, dtype=float)
    found = {quantity: rows[at] for at, quantity in _elements(name, shape, most)}
    if len(rows) > 1:
        with np.errstate(all="ignore"):
            mean = rows.mean(0)
            offsets = rows - mean
            sd = np.sqrt(np.einsum("es,es->s", offsets, offsets) / len(rows))
            # The mean of a vector that sums to zero is rounding, whose law no sampler need keep.
            mean[np.abs(mean) < _ROUNDING * sd] = 0
        found[Quantity(f"mean of {name}", name, "pooled")] = mean
        found[Quantity(f"sd of {name}", name, "pooled")] = sd
    return found


@lru_cache(256)
def _elements(name: str, shape: tuple[int, ...], most: int) -> list[tuple[int, Quantity]]:
    """An even spread of an array's elements, by flat position."""
    picked = np.unique(np.linspace(0, prod(shape) - 1, min(most, prod(shape))).astype(int))
    places = zip(picked.tolist(), np.transpose(np.unravel_index(picked, shape)).tolist())
    return [(at, Quantity(f"{name}{index}", name, "element", at)) for at, index in places]


def as_joint(arrays: Mapping[str, Array]) -> Quantities:
    """Quantities of features of the whole state."""
    return {
        Quantity(quantity.name, name, "joint", quantity.at): values
        for name, array in arrays.items()
        for quantity, values in of_array(name, array, most=_MAX_SUMMARY_ELEMENTS).items()
        if not quantity.name.startswith("sd of ")
    }


def of_user(statistics: UserStatistics, states: Batch, data: Batch) -> Quantities:
    arrays = {}
    for name, function in statistics.items():
        try:
            values = list(map(function, states.rows, data.rows))
        except Exception as error:
            raise InputError(f"The statistic `{name}` raised {described(error)}") from error
        arrays[name] = stacked(values)
        if arrays[name].dtype.kind not in "biuf":
            raise InputError(f"The statistic `{name}` must return a number, or an array of them.")
    return as_joint(arrays)


def of_data(data: Mapping[str, Array], shapes: Shapes) -> Quantities:
    """Each entry, and the products of entries that run over the same items, such as Xᵀy."""
    found: Quantities = {}
    for name, shape in shapes.items():
        values = data.get(name, np.zeros(len(next(iter(data.values())))))
        found |= of_array(name, values, ragged=shape is None, most=_MAX_DATA_ELEMENTS)
    for (first, shape), (second, other) in list(combinations(shapes.items(), 2))[:_MAX_PRODUCTS]:
        if shape and other and shape[0] == other[0]:
            left, right = (
                data[name].reshape(len(data[name]), shape[0], -1)[..., :_MAX_GROUPS].astype(float)
                for name in (first, second)
            )
            found |= of_array(f"{first} · {second}", left.mT @ right, most=_MAX_GROUPS)
    return found


def grouping(labels: Array, data: Array) -> Array:
    """The share of the data's scatter that lies between the groups that `labels` form.

    It ties labels to data where no log likelihood can, because the step integrates out the rest.
    """
    points = data.reshape(*labels.shape, -1).astype(float)
    points -= points.mean(1, keepdims=True)
    members = (labels[:, None, :] == np.arange(_MAX_GROUPS)[:, None]).astype(float)
    with np.errstate(all="ignore"):
        between = ((members @ points) ** 2).sum(-1) / np.maximum(members.sum(-1), 1)
        return np.asarray(between.sum(-1) / np.maximum((points**2).sum((1, 2)), 1e-300))


def _of_ragged(name: str, values: Array) -> Quantities:
    pieces = list(map(np.asarray, values))
    sizes = np.array([piece.size for piece in pieces])
    flat = np.concatenate([*pieces, [0.0]], axis=None, dtype=float)
    owner, ends = np.repeat(np.arange(len(sizes)), sizes), sizes.cumsum()
    with np.errstate(all="ignore"):
        mean = np.bincount(owner, flat[:-1], len(sizes)) / np.maximum(sizes, 1)
        squares = np.bincount(owner, (flat[:-1] - mean[owner]) ** 2, len(sizes))
    return {
        Quantity(f"size of {name}", name, "element"): sizes.astype(float),
        Quantity(f"first of {name}", name, "element"): np.where(sizes, flat[ends - sizes], 0),
        Quantity(f"last of {name}", name, "element"): np.where(sizes, flat[ends - 1], 0),
        Quantity(f"mean of {name}", name, "pooled"): mean,
        Quantity(f"sd of {name}", name, "pooled"): np.sqrt(squares / np.maximum(sizes, 1)),
    }
