"""Exact relations among variables, such as a variance kept beside its sd, or a unit vector.

No move of ours keeps them, and off them the density means nothing.
"""

import numpy as np

from mcmc_check.checks.density.constraints import fixed_sums
from mcmc_check.checks.density.target import States, spaced
from mcmc_check.checks.density.variables import Constraints
from mcmc_check.checks.diagnostics.ranks import doubled_ranks
from mcmc_check.core import Array

_DRAWS = 1000
_CHANGES = 30  # an element that moves less often can match another by chance
_EXACT = 3e-5  # relative size of a residual; files keep about six digits
_MOST_WITH_PRODUCTS = 21
_STRIP = 1000


def related(states: States, constraints: dict[str, Constraints]) -> set[str]:
    """The variables that take part in a relation, besides the `constraints` that are known."""
    found: set[str] = set()
    owners, columns = [], []
    for name, values in states.items():
        values = values[spaced(len(values), _DRAWS)]
        if _has_fixed_shape(values):
            found.add(name)
        flat = _without_redundancy(values, constraints[name]).reshape(len(values), -1)
        for column in flat.T[(flat[1:] != flat[:-1]).sum(0) >= _CHANGES]:
            owners.append(name)
            columns.append(column.astype(float))
    if len(columns) < 2:
        return found
    x = np.column_stack(columns)
    x = x[np.append(True, (x[1:] != x[:-1]).any(1))]
    continuous = np.array([states[name].dtype.kind == "f" for name in owners])
    positive = continuous & (x > 0).all(0)
    involved = _dependent(x)
    involved[positive] |= _dependent(np.log(x[:, positive]))
    involved[continuous] |= _monotone_pairs(x[:, continuous])
    rest = continuous & ~involved
    involved[rest] |= _quadratic(x[:, rest])
    return found | {name for name, is_involved in zip(owners, involved) if is_involved}


def _without_redundancy(values: Array, constraints: Constraints) -> Array:
    if constraints.symmetric:
        return values[..., *np.triu_indices(values.shape[-1])]
    for axes in constraints.sums:
        values = values.copy()
        spread = np.moveaxis(values.std(0, keepdims=True), axes, range(-len(axes), 0))
        totals = spread.reshape(*spread.shape[: -len(axes)], -1)
        widest = np.arange(totals.shape[-1]) == totals.argmax(-1)[..., None]
        if len(constraints.sums) > 1:  # a whole last row and column are redundant
            widest[:] = np.arange(totals.shape[-1]) == 0
        mask = np.moveaxis(widest.reshape(spread.shape), range(-len(axes), 0), axes)
        values[:, mask[0]] = 0
    return values


def _has_fixed_shape(values: Array) -> bool:
    """Rows of fixed length, or one set of values in changing order. Flags are neither."""
    if values.ndim < 2 or len(np.unique(values)) <= 2:
        return False
    if values.dtype.kind == "f":
        return bool(fixed_sums(values**2)) and not fixed_sums(values)
    return bool((np.sort(values) == np.sort(values[0])).all() and (values != values[0]).any())


def _null_space(features: Array) -> Array:
    """Rows of coefficients that combine the features into a constant."""
    size, width = features.shape
    if not width or 2 * width + 10 > size:
        return np.zeros((0, width))
    centred = features - np.median(features, axis=0)
    scale = np.quantile(np.abs(centred), 0.9, axis=0)
    design = np.column_stack([centred / np.where(scale > 0, scale, 1), np.ones(size)])
    design = design.clip(-1e100, 1e100)
    design /= np.linalg.norm(design, axis=1, keepdims=True)  # so that no wild draw dominates
    _, sizes, directions = np.linalg.svd(design, full_matrices=False)
    return np.asarray(directions[sizes < _EXACT * np.sqrt(size / width), :-1])


def _dependent(x: Array) -> Array:
    return np.asarray((np.abs(_null_space(x)) > 1e-3).any(0))


def _quadratic(x: Array) -> Array:
    """Products of nearly collinear elements would look dependent, so they are whitened first."""
    width = x.shape[1]
    if not 1 < width <= _MOST_WITH_PRODUCTS or len(x) < 4 * width:
        return np.zeros(width, bool)

    def has_relation(columns: Array) -> bool:
        centred = columns - np.median(columns, axis=0)
        centred /= np.quantile(np.abs(centred), 0.9, axis=0).clip(1e-300)
        bulk = centred[np.abs(centred).max(1) < 30]
        if len(bulk) < 4 * width:
            return False
        white = np.linalg.svd(bulk, full_matrices=False)[0] * np.sqrt(len(bulk))
        first, second = np.triu_indices(white.shape[1])
        return bool(len(_null_space(np.hstack([white, white[:, first] * white[:, second]]))))

    return np.full(width, has_relation(x))


def _monotone_pairs(x: Array) -> Array:
    ranks = (doubled_ranks(x.T).T - (len(x) - 1)) / 2
    ranks /= np.linalg.norm(ranks, axis=0)
    found = np.zeros(x.shape[1], bool)
    for start in range(0, x.shape[1], _STRIP):
        alike = np.abs(ranks[:, start : start + _STRIP].T @ ranks) > 1 - 1e-9
        found[start : start + _STRIP] = alike.sum(1) > 1
    return found
