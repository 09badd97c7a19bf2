"""Checks of the priors and data that the models are given."""

from typing import cast

import numpy as np
from scipy import sparse

from reference_models.shared.arrays import Array, Data
from reference_models.shared.errors import InputError


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def numbers(name: str, value: object) -> Array:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only: {error}.") from None


def concentration(name: str, value: object) -> Array:
    """A Dirichlet prior as given: one positive number, or a vector of them."""
    prior = numbers(name, value)
    if prior.ndim > 1 or prior.size == 0:
        raise InputError(f"{name} must be a number or a vector, but has shape {prior.shape}.")
    if not (np.isfinite(prior) & (prior > 0)).all():
        raise InputError(f"{name} must be positive and finite, but holds {prior.min()}.")
    return prior


def of_length(name: str, prior: Array, length: int, things: str) -> Array:
    if prior.ndim == 1 and len(prior) != length:
        raise InputError(f"{name} has length {len(prior)}, but there are {length} {things}.")
    return np.broadcast_to(prior, length).copy()


def entry(data: Data, name: str) -> object:
    if not hasattr(data, "keys"):
        raise InputError(f"data must be a dict with an entry {name!r}, not {type(data).__name__}.")
    if name not in data:
        raise InputError(f"data has no entry {name!r}; it has {list(data.keys())}.")
    return data[name]


def word_counts(data: Data) -> Array | sparse.csr_array:
    """`counts` as integers: dense if it came dense, otherwise compressed by row."""
    given = entry(data, "counts")
    counts = (
        cast(sparse.sparray, given).tocsr(copy=True)
        if sparse.issparse(given)
        else numbers("counts", given)
    )
    if 0 in counts.shape:
        raise InputError(f"The corpus is empty: counts has shape {counts.shape}.")
    if counts.ndim != 2:
        raise InputError(f"counts must be documents x words, but has shape {counts.shape}.")
    cells = sparse.coo_array(counts)
    for wrong, cause in [
        (~np.isfinite(cells.data), "is missing or infinite"),
        (cells.data < 0, "is negative"),
        (cells.data != np.round(cells.data.astype(float)), "is not a whole number"),
    ]:
        if wrong.any():
            at = wrong.argmax()
            raise InputError(
                f"The count of word {cells.col[at]} in document {cells.row[at]} {cause}: "
                f"{cells.data[at]:g}."
            )
    if not cells.data.any():
        raise InputError("The corpus is empty: no document has a word.")
    return counts.astype(np.int64)


def known_labels(data: Data, n_documents: int, n_classes: int) -> Array:
    if data.get("labels") is None:
        return np.full(n_documents, -1)
    labels = numbers("labels", data["labels"])
    if labels.shape != (n_documents,):
        raise InputError(f"labels has shape {labels.shape}, but there are {n_documents} documents.")
    wrong = ~np.isin(labels, np.arange(-1, n_classes))
    if wrong.any():
        raise InputError(
            f"The label of document {wrong.argmax()} is {labels[wrong.argmax()]:g}, outside the "
            f"classes 0 to {n_classes - 1} (use -1 for unknown)."
        )
    return labels.astype(np.int64)


def names(data: Data, key: str, length: int) -> list[object]:
    """Optional names along an axis; positions if there are none."""
    given = list(data.get(key, range(length)))
    if len(given) != length:
        raise InputError(f"data[{key!r}] has {len(given)} names, but {length} are needed.")
    return given


def positive(name: str, value: object) -> float:
    number = numbers(name, value)
    if number.ndim or not 0 < number < np.inf:
        raise InputError(f"{name} must be one positive number, not {value!r}.")
    return float(number)


def probability_rows(name: str, value: object, shape: tuple[int, ...]) -> Array:
    rows = numbers(name, value)
    if rows.shape != shape:
        raise InputError(f"{name} has shape {rows.shape}, but needs {shape}.")
    for at, row in enumerate(np.atleast_2d(rows)):
        if row.min() < 0 or not abs(row.sum() - 1) < 1e-6:
            cause = "has a negative entry" if row.min() < 0 else f"sums to {row.sum():.8g}, not 1"
            raise InputError(f"{name}: row {at} {cause}.")
    return cast(Array, rows / rows.sum(-1, keepdims=True))
