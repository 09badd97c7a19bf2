"""Are the user's data like the simulated ones? Only then does validation speak for them."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from mcmc_check.core import Array, DataSet
from mcmc_check.models import Batch, numeric_data

_OFTEN = 0.02  # of the simulated data sets must have a trait for validation to have met it
_KINDS = {"b": "booleans", "i": "integers", "u": "unsigned integers", "f": "floats"}


def _is_whole(x: Array) -> bool:
    return bool((x % 1 == 0).all())


def _has_unequal_groups(x: Array) -> bool:
    return _is_whole(x) and bool(np.ptp(np.unique(x, return_counts=True)[1]))


_TRAITS: dict[str, Callable[[Array], object]] = {
    "has missing or infinite values": lambda x: not np.isfinite(x).all(),
    "has only whole numbers": _is_whole,
    "has ties": lambda x: len(np.unique(x)) < x.size,
    "has zeros": lambda x: (x == 0).any(),
    "has groups of unequal size": _has_unequal_groups,
    "skips a whole number": lambda x: _is_whole(x) and np.ptp(x) >= len(np.unique(x)),
    "is not in increasing order": lambda x: (np.diff(x) < 0).any(),
}
_MEASURES: dict[str, Callable[[Array], float]] = {
    "least value": np.min,
    "greatest value": np.max,
    "sd": np.std,
}


def differences(data: DataSet, simulated: Batch) -> list[str]:
    """The first difference in each entry of the data, as a clause."""
    ours, theirs = numeric_data(Batch([data])), numeric_data(simulated)
    found = [f"the simulated data have no `{name}`" for name in ours if name not in theirs]
    found += [f"only the simulated data have `{name}`" for name in theirs if name not in ours]
    for name in [name for name in ours if name in theirs]:
        others = [np.asarray(value) for value in theirs[name]]
        clauses = [*_in_type(name, data, simulated), *_in_form(np.asarray(ours[name][0]), others)]
        clause = next(iter(clauses), None) or next(_in_values(ours[name][0], others), None)
        found += [f"`{name}` {clause}"] if clause else []
    return found


def _in_type(name: str, data: DataSet, simulated: Batch) -> Iterator[str]:
    """A list and an array differ in what `*` and `+` do, and a Series in what `[0]` does."""
    example = simulated.rows[0]
    if isinstance(data, Mapping) and isinstance(example, Mapping) and name in data:
        ours, theirs = data[name], example.get(name, 0)
        if np.ndim(theirs) and type(ours) is not type(theirs):
            yield f"is a {type(ours).__name__}, but is simulated as a {type(theirs).__name__}"


def _in_form(ours: Array, others: list[Array]) -> Iterator[str]:
    shapes = {other.shape for other in others}
    if ours.shape not in shapes:
        sizes = [other.size for other in others]
        alike = len(shapes) > 1 and min(sizes) <= ours.size <= max(sizes)
        if not (alike and ours.ndim == others[0].ndim):
            theirs = str(others[0].shape) if len(shapes) == 1 else f"{min(shapes)} to {max(shapes)}"
            yield f"has shape {ours.shape}, but is simulated with {theirs}"
    kinds = {other.dtype.kind for other in others}
    if ours.dtype.kind not in kinds:
        theirs = _KINDS.get(others[0].dtype.kind, "objects")
        yield f"holds {_KINDS.get(ours.dtype.kind, 'objects')}, but is simulated as {theirs}"
    elif ours.dtype.itemsize < max(other.dtype.itemsize for other in others):
        yield f"holds {ours.dtype}, but is simulated as {others[0].dtype}"


def _in_values(values: ArrayLike, simulated: list[Array]) -> Iterator[str]:
    ours = np.ravel(values).astype(float)
    others = [other.ravel().astype(float) for other in simulated if other.size]
    if not ours.size or not others:
        return
    with np.errstate(all="ignore"):
        for trait, has in _TRAITS.items():
            if has(ours) and np.mean([bool(has(other)) for other in others]) < _OFTEN:
                yield f"{trait}, unlike nearly all of the simulated ones"
        finite = [x[np.isfinite(x)] for x in (ours, *others) if np.isfinite(x).any()]
        for name, measure in _MEASURES.items():
            own, *rest = (float(measure(x)) for x in finite)
            if rest and not min(rest) - 1e-9 * abs(own) <= own <= max(rest) + 1e-9 * abs(own):
                span = f"{min(rest):.3g}" + (f" to {max(rest):.3g}" if np.ptp(rest) else "")
                yield f"has {own:.3g} as its {name}, where the simulated ones have {span}"
    fixed = all(np.array_equal(other, others[0], equal_nan=True) for other in others)
    if fixed and not np.allclose(ours, others[0], equal_nan=True):
        yield "differs from the one value that every simulation gives it"
