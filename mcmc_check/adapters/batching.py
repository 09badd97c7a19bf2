"""`batched`: a step that moves many states at once."""

from collections.abc import Callable, Mapping
from typing import Any, cast, overload

import numpy as np
from numpy.random import Generator
from scipy import sparse, special

from mcmc_check.core import Array, Data, DataSet, InputError, State, StepError
from mcmc_check.core.sampler_contract import DataSets
from mcmc_check.models import Batch, copied
from mcmc_check.models.batch import stacked

_Function = Callable[[Any, Any, Generator], object]
_CALLS, _ROWS = 12, 200  # of the test that rows are independent
_LEVEL = 1e-12


@overload
def batched(step: _Function) -> "BatchedFunction": ...
@overload
def batched(step: Mapping[str, _Function]) -> dict[str, "BatchedFunction"]: ...
def batched(step: object) -> object:
    """Mark a step or a kernel as one that takes and returns a leading axis of replicates.

    Args:
        step: A step, a dict of updates, or a kernel. Every entry of the state and of the data has
            that leading axis. Each row needs its own random numbers, and must not read another row.

    >>> def too_wide(x, target, rng):
    ...     return 1.1 * target.draw(rng, len(x))
    >>> mc.validate_kernel(mc.batched(too_wide), targets=["normal"]).verdict
    'fail'
    """
    if isinstance(step, Mapping):
        return {name: batched(update) for name, update in step.items()}
    if not callable(step):
        raise InputError(f"batched needs a function, not {type(step).__name__}.")
    return step if isinstance(step, BatchedFunction) else BatchedFunction(step)


class BatchedFunction:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.name = function, getattr(function, "__name__", "step")

    def __call__(self, state: State, data: DataSet, rng: Generator) -> State:
        one = {name: np.asarray(value)[None] for name, value in state.items()}
        return {n: v[0, 0] for n, v in self.run_batch(one, Batch([data]), rng, 1, 1).items()}

    def run_batch(
        self, states: State, data: DataSets, rng: Generator, draws: int, thin: int
    ) -> dict[str, Array]:
        size, given, path = len(next(iter(states.values()))), _with_leading_axis(data), []
        states = copied(states)
        for sweep in range(1, draws * thin + 1):
            states = self.function(states, given, rng)
            if not isinstance(states, Mapping):
                raise StepError(f"A step must return a dict, not {type(states).__name__}.")
            if sweep % thin == 0:
                path.append({name: np.array(values) for name, values in states.items()})
        if short := [name for name, values in path[0].items() if values.shape[:1] != (size,)]:
            raise StepError(
                f"A batched step must return a row for each of its {size} states, but "
                f"`{short[0]}` has shape {path[0][short[0]].shape}."
            )
        return {name: np.stack([each[name] for each in path], 1) for name in path[0]}


def _with_leading_axis(data: DataSets) -> DataSet:
    if "columns" in vars(data):
        return data.columns
    if not isinstance(first := data.rows[0], Mapping):
        return None if first is None else stacked(data.rows)
    entries = {name: [cast(Data, row)[name] for row in data.rows] for name in first}
    return {
        name: stacked([each.toarray() for each in rows] if sparse.issparse(rows[0]) else rows)
        for name, rows in entries.items()
    }


def require_independent_rows(move: Callable[[int], Array]) -> None:
    """`move(size)` moves that many copies of one state. A shared random number makes calls differ.

    Each row may then be a right chain, but the rows are not the independent replicates that every
    test counts on. Two-valued features are used, so that the test needs no normal distribution.
    """
    calls = np.array([move(_ROWS).reshape(_ROWS, -1)[:, :50] for _ in range(_CALLS)], float)
    cuts = np.quantile(np.nan_to_num(calls), [0.2, 0.5, 0.8], axis=(0, 1), method="lower")
    for flags in (*(calls > cut for cut in cuts), *(calls == cut for cut in cuts)):
        shares, overall = flags.mean(1), flags.mean((0, 1))
        spread = _ROWS * ((shares - overall) ** 2).sum(0) / (overall * (1 - overall)).clip(0.02)
        if special.chdtrc(_CALLS - 1, spread.max()) < _LEVEL:
            raise StepError(
                "The rows of the batched step share random numbers. Give each draw a `size`, so "
                "that every row has its own."
            )
