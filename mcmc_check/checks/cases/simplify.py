"""Making a case easier to work by hand: fewer digits, and fewer observations."""

from collections.abc import Iterator, Mapping

import numpy as np

from mcmc_check.checks.density.variables import Constraints, Variable
from mcmc_check.core import DataSet, InputError, State
from mcmc_check.models import LOG_LIKELIHOOD, Batch, ResolvedModel, counts_in

_DIGITS = 3


def rounded_state(state: State, variables: list[Variable]) -> State:
    """Elements that are tied together are left as they are."""
    free = [v.name for v in variables if v.constraints == Constraints() and not v.integer]
    return state | {name: _rounded(state[name]) for name in free}


def rounded_data(data: DataSet) -> object:
    if isinstance(data, Mapping):
        return {name: _rounded(value) for name, value in data.items()}
    return _rounded(data)


def fewer_observations(model: ResolvedModel, states: Batch, data: DataSet) -> Iterator[DataSet]:
    """The first 1, 2, 4, ... rows, if the log likelihood is a sum over the rows.

    Otherwise a size may be written into the model, and its density would not fit the shorter data.
    """
    entries = data.values() if isinstance(data, Mapping) else [data]
    length = max((len(v) for v in entries if isinstance(v, np.ndarray) and v.ndim), default=0)
    if not all(counts_in(data, length).values()):
        return  # that number may be the length, or may not
    for count in 2 ** np.arange(max(length - 1, 0).bit_length()):
        parts = [_rows(data, length, part) for part in (slice(count), slice(count, None))]
        try:
            whole, first, rest = (
                model.log_densities(states, each)[LOG_LIKELIHOOD] for each in (data, *parts)
            )
        except (InputError, KeyError):
            return
        with np.errstate(invalid="ignore"):
            if not np.ptp(first + rest - whole) <= 1e-8 * (1 + np.abs(whole).max()):
                return
        yield parts[0]


def _rows(data: DataSet, length: int, part: slice) -> object:
    if isinstance(data, Mapping):
        counts = dict.fromkeys(counts_in(data, length), len(range(length)[part]))
        return {name: _rows(value, length, part) for name, value in data.items()} | counts
    return data[part] if isinstance(data, np.ndarray) and data.shape[:1] == (length,) else data


def _rounded(value: object) -> object:
    """To a few digits, and to more if that is what tells its elements apart."""
    if not isinstance(value, float | np.ndarray) or np.asarray(value).dtype != float:
        return value
    values = np.asarray(value)
    if not (values.size and np.isfinite(values).all()):
        return value
    spread = values.std()
    extra = int(np.clip(np.log10(np.abs(values).max() / spread), 0, 12)) if spread else 0
    short = [float(f"{x:.{_DIGITS + extra}g}") for x in values.flat]
    return np.reshape(short, values.shape) if isinstance(value, np.ndarray) else short[0]
