"""What a script returns, as arrays `(draw, ...)` by the model's names."""

from collections.abc import Mapping
from math import prod

import numpy as np

from mcmc_check.core import Array, State, StepError, listing
from mcmc_check.draws.names import gather


def by_variable(
    returned: object, names: list[str] | None, example: State, asked: int
) -> dict[str, Array]:
    """`example` is a state of the model, or is empty if none is known."""
    if hasattr(returned, "columns") and hasattr(returned, "items"):  # a DataFrame
        returned = {str(name): column.to_numpy() for name, column in returned.items()}
    elif hasattr(returned, "_asdict"):
        returned = returned._asdict()
    elif isinstance(returned, list) and returned and isinstance(returned[0], Mapping):
        returned = {name: [row[name] for row in returned] for name in returned[0]}
    if isinstance(returned, Mapping):
        parts = {str(name): values for name, values in returned.items()}
    elif names is None and len(example) != 1:
        raise StepError(
            f"The run returned a {type(returned).__name__}, so give the order of its variables: "
            f"whole_run(run, names={list(example) or '[...]'})."
        )
    else:
        parts = _named(returned, names or list(example), example)
    known = {*example, *(names or ())}
    wanted = [name for name in parts if name in known or name.partition("[")[0] in known]
    found = {name: _numbers(parts[name], name) for name in wanted or parts}
    if not known:  # then a single number, such as an acceptance rate, is no variable
        found = {name: values for name, values in found.items() if values.ndim}
    elif not wanted:
        raise StepError(f"The run returned {list(parts)}, but the model has {list(example)}.")
    found = {n: _draws_first(v, example.get(n), n, asked) for n, v in found.items()}
    if len({len(values) for values in found.values()}) != 1:
        lengths = {name: len(values) for name, values in found.items()}
        raise StepError(f"The run returned different numbers of draws: {lengths}.")
    if any(name.endswith("]") for name in found):
        whole = gather({name: values[None] for name, values in found.items()}, "the run")
        found = {name: values[0] for name, values in whole.variables.items()}
    if example and (unknown := [name for name in names or () if name in found.keys() - example]):
        if len(unknown) == len(found):
            raise StepError(f"names has {listing(unknown)}, but the model has {list(example)}.")
        found = {name: values for name, values in found.items() if name not in unknown}
    return {name: _typed_like(values, example.get(name)) for name, values in found.items()}


def _named(returned: object, names: list[str], example: State) -> dict[str, object]:
    """Anything after the named parts of a tuple, such as an acceptance rate, is left out."""
    is_parts = (
        isinstance(returned, list)
        and len(returned) == len(names) > 1
        and all(
            isinstance(part, np.ndarray | list) and len(part) != len(names) for part in returned
        )
    )
    if isinstance(returned, tuple | list) and (is_parts or isinstance(returned, tuple)):
        parts = [part for part in returned if isinstance(part, list) or np.ndim(part)]
        is_whole = bool(parts) and _holds_all(parts[0], names, example)
        if len(parts) >= len(names) and not is_whole:
            return dict(zip(names, parts))
        if len(parts) != 1 and not is_whole:
            raise StepError(f"The run returned {len(parts)} arrays, but names has {names}.")
        returned = parts[0]
    matrix = _numbers(returned, "its draws")
    if len(names) == 1:
        return {names[0]: matrix}
    sizes = [int(np.size(example.get(name, 0))) for name in names]
    if not matrix.size:
        matrix = matrix.reshape(0, sum(sizes))
    if matrix.ndim != 2 or sum(sizes) not in matrix.shape:
        raise StepError(
            f"The run returned shape {matrix.shape}, not {sum(sizes)} columns for {names}."
        )
    matrix = matrix if matrix.shape[1] == sum(sizes) else matrix.T
    return dict(zip(names, np.hsplit(matrix, np.cumsum(sizes)[:-1])))


def _holds_all(part: object, names: list[str], example: State) -> bool:
    """As in `return samples, log_posterior`."""
    shape, total = _numbers(part, "its draws").shape, sum(np.size(example.get(n, 0)) for n in names)
    return len(names) > 1 and shape[1:] == (total,)


def _numbers(values: object, name: str) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise StepError(f"The run returned {name} as {values!r:.60}, not as an array of numbers.")
    return array


def _draws_first(values: Array, like: object, name: str, asked: int) -> Array:
    if like is None:
        values = values[:, 0] if values.shape[1:] == (1,) else values
        is_transposed = values.ndim == 2 and values.shape[1] == asked != len(values)
        return values.T if is_transposed else values
    shape = np.asarray(like).shape
    if values.ndim and (prod(values.shape[1:]) == prod(shape) or not values.size):
        return values.reshape(-1, *shape)
    if values.ndim and prod(values.shape[:-1]) == prod(shape):
        return np.moveaxis(values, -1, 0).reshape(-1, *shape)
    if values.ndim == len(shape) + 1:  # its size may follow the data's
        return values
    raise StepError(f"The run returned `{name}` with shape {values.shape}, not (draws, *{shape}).")


def _typed_like(values: Array, like: object) -> Array:
    """A matrix holds labels as floats."""
    is_whole = like is not None and np.asarray(like).dtype.kind in "iu"
    with np.errstate(invalid="ignore"):
        return values.astype(int) if is_whole and not (values % 1).any() else values
