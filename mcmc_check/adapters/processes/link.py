"""A program's sampler, called with one model's states and data."""

from dataclasses import dataclass, replace
from math import prod

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.processes.program import Program
from mcmc_check.adapters.processes.records import (
    BARE,
    batch_of,
    conformed,
    flattened,
    shared,
    table_of,
)
from mcmc_check.adapters.processes.wire import Table
from mcmc_check.adapters.returned_draws import by_variable
from mcmc_check.core import Array, Data, DataSet, State, listing
from mcmc_check.core.sampler_contract import DataSets
from mcmc_check.models import Batch


@dataclass(frozen=True)
class Link:
    program: Program
    state: dict[str, Array]  # an example of each of the model's variables, where one is known
    data: dict[str, Array]
    ragged: frozenset[str]
    shifted: frozenset[str] = frozenset()  # labels, which count from 1 in the program

    def shifting(self, labels: frozenset[str]) -> "Link":
        return replace(self, shifted=labels)

    def _tables(self, states: DataSets, data: DataSets) -> tuple[Table, Table]:
        return (
            table_of(states, self.state, self.shifted),
            table_of(shared(data), self.data, self.shifted),
        )

    def paths(
        self, states: Batch, data: DataSets, rng: Generator, draws: int, thin: int, update: str = ""
    ) -> Batch:
        """The chain from each state, one after another, by the whole sweep or by one update."""
        starts, given = self._tables(states, data)
        verb, size = "update" if update else "step", len(states) * draws
        (table,) = self.program.call(verb, [size], starts, given, rng, draws, thin, update)
        # On the user's own data, sizes may differ from those of the model's example.
        sent = {name: np.asarray(values[0]) for name, values in starts[0].columns.items()}
        like = self.state | {name: sent[name] for name in sent.keys() & self.state.keys()}
        table = conformed(table, like, self.shifted)
        who = f"from `{update or 'step'}`"
        for block in table:
            if not block.columns or BARE in block.columns:
                raise self.program.error(f"must return the state, with its names, {who}.")
            if like and not like.keys() & block.columns.keys():
                problem = f"returned {list(block.columns)} {who}, but the model has {list(like)}."
                raise self.program.error(problem)
            for name in (like.keys() & block.columns.keys() & sent.keys()) - self.ragged:
                if (shape := block.columns[name].shape[1:]) != like[name].shape:
                    problem = f"returned `{name}` {who} with shape {shape}, not {like[name].shape}."
                    raise self.program.error(problem)
                if block.columns[name].dtype.kind == "U":
                    raise self.program.error(f"returned `{name}` {who} as text, not as numbers.")
        return batch_of(table)

    def run(
        self, data: DataSet, draws: int, rng: Generator, init: State | None = None
    ) -> dict[str, Array]:
        """A whole run's draws, by the model's variables."""
        given = self._tables(Batch([init or {}]), Batch([data]))
        ((block,),) = self.program.call("run", [1], *given, rng, draws)
        like = self.state | flattened(init)
        found = {name: values[0] for name, values in block.columns.items()}
        found = {name: values for name, values in found.items() if values.dtype.kind != "U"}
        found = self._by_position(found[BARE], like) if BARE in found else _gathered(found, like)
        if self.program.greeting.counts_from_one:  # R and Julia also store matrices by columns
            found = {name: _unflattened(values, like.get(name)) for name, values in found.items()}
        found = by_variable(found, None, like, draws)
        return {name: v - 1 if name in self.shifted else v for name, v in found.items()}

    def _by_position(self, matrix: Array, like: Data) -> dict[str, Array]:
        sizes = [value.size for value in like.values()]
        if len(like) == 1:
            return dict.fromkeys(like, matrix)
        if matrix.ndim != 2 or matrix.shape[1] != sum(sizes):
            expected = f", but {listing(list(like))} need {sum(sizes)} columns" if like else ""
            raise self.program.error(
                f"returned draws of shape {matrix.shape} with no names{expected}. Name the "
                "columns, as in `mu`, `beta[1]` and `beta[2]`, or return a named list with the "
                "draws of each variable."
            )
        return dict(zip(like, np.hsplit(matrix, np.cumsum(sizes)[:-1])))


def _gathered(columns: dict[str, Array], like: Data) -> dict[str, Array]:
    """Columns such as `(Intercept)` and `x`, if they just make up the one vector that is left."""
    present = {name.partition("[")[0] for name in columns}
    missing = [name for name in like if name not in present]
    spare = [v for name, v in columns.items() if name.partition("[")[0] not in like]
    if len(missing) == 1 and like[missing[0]].size == len(spare) > 1:
        is_matrix = all(values.ndim == 1 and values.shape == spare[0].shape for values in spare)
        return columns | {missing[0]: np.column_stack(spare)} if is_matrix else columns
    return columns


def _unflattened(values: Array, like: Array | None) -> Array:
    """Draws of a matrix that were each stored as one row."""
    if like is None or like.ndim < 2 or values.shape[1:] != (prod(like.shape),):
        return values
    return values.reshape(len(values), *like.shape, order="F")
