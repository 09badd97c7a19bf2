"""A model whose functions are another program's."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.processes.program import ProcessError, Program
from mcmc_check.adapters.processes.records import BARE, batch_of, conformed, shared, table_of
from mcmc_check.adapters.processes.wire import Table, is_whole
from mcmc_check.core import Array, DataSet, InputError, State
from mcmc_check.core.sampler_contract import DataSets
from mcmc_check.models import DENSITY_TERMS, LOG_PRIOR, Batch
from mcmc_check.models.model import Model

_EXAMPLES = 200
_PROBES = 10


class ProcessModel(Model):
    """The checks call its batched methods wherever they have more than one state."""

    def __init__(self, program: Program) -> None:
        self.program, offered = program, program.greeting
        self.counts_from_one = offered.counts_from_one
        self._terms = [term for term in DENSITY_TERMS if term in offered]
        if not ("simulate" in offered or "log_density" in offered or len(self._terms) > 1):
            raise InputError(
                f"{program.title} has no model. It needs `simulate`, or `log_density`, or both "
                "`log_prior` and `log_likelihood`. Or name another model with --model."
            )
        self._state: dict[str, Array] = {}
        self._data: dict[str, Array] = {}
        self._is_ragged, self._needs = False, dict[tuple[str, str], bool]()
        self.lowered: list[str] = []  # labels, which count from 0 on this side
        if "simulate" in offered:
            self._study(offered.names("exchangeable"))
        functions: dict[str, Callable[..., object]] = {
            "simulate": self._simulate,
            "simulate_data": self._simulate_data,
            "initial_state": self._initial_state,
            "where": self._where,
            **{term: partial(self._log_density, term) for term in DENSITY_TERMS},
            LOG_PRIOR: partial(self._log_density, LOG_PRIOR, data=None),
        }
        super().__init__(
            **{name: function for name, function in functions.items() if name in offered},  # type: ignore[arg-type]
            exchangeable=offered.names("exchangeable") or None,
        )

    def __repr__(self) -> str:
        return f"the model in {self.program.title}"

    def _study(self, exchangeable: list[str]) -> None:
        """Only many draws tell a count from a real, or a vector of length 1 from a number."""
        states, data = self._simulated(np.random.default_rng(0), _EXAMPLES)
        if not states[0].columns or BARE in states[0].columns:
            raise self.program.error("must give each variable of its simulated state a name.")
        self._state, self._data = _typical(states), _typical(data)
        self._is_ragged = len(states) > 1 or len(data) > 1
        if not self._is_ragged and all((v == v[0]).all() for v in states[0].columns.values()):
            raise self.program.error(
                "simulates the same state on every call. Set no seed inside `simulate`."
            )
        self.lowered = [
            name
            for name in exchangeable
            if self.counts_from_one and name in self._state and self._state[name].dtype.kind == "i"
            if min(block.columns[name].min() for block in states) == 1
        ]

    def _simulated(self, rng: Generator, size: int) -> list[Table]:
        return self.program.call("simulate", [size, size], [], [], rng, size)

    def _call(
        self, verb: str, states: DataSets, data: DataSets, size: int, rng: Generator | None = None
    ) -> Table:
        given = table_of(states, self._state, self.lowered), table_of(shared(data), self._data)
        return self.program.call(verb, [size], *given, rng)[0]

    def simulate_batch(self, rng: Generator, size: int) -> tuple[Batch, Batch]:
        states, data = self._simulated(rng, size)
        return (
            batch_of(conformed(states, self._state, self.lowered), self._is_ragged),
            batch_of(conformed(data, self._data), self._is_ragged),
        )

    def fresh_data_batch(self, states: Batch, rng: Generator) -> Batch:
        data = self._call("simulate_data", states, Batch([None]), len(states), rng)
        return batch_of(conformed(data, self._data), self._is_ragged)

    def log_density_batch(self, term: str, states: Batch, data: Batch) -> Array:
        for name in self._lacking(term, states):
            raise InputError(f"The model's {term} needs `{name}`.") from KeyError(name)
        return self._numbers(term, states, Batch([None]) if term == LOG_PRIOR else data)

    def _numbers(self, verb: str, states: Batch, data: Batch) -> Array:
        found = []
        for block in self._call(verb, states, data, len(states)):
            columns = list(block.columns.values())
            if len(columns) != 1 or columns[0].size != block.size or columns[0].dtype.kind == "U":
                raise self.program.error(f"must return one number from `{verb}`.")
            found.append(columns[0].ravel())
        return np.concatenate(found, dtype=float)

    def _lacking(self, term: str, states: Batch) -> list[str]:
        """The variables that a step has integrated out, and that this term depends on.

        R reads a missing variable as NULL, and may well go on to a wrong number.
        """
        present = states.columns if "columns" in vars(states) else states.rows[0]
        absent = [name for name in self._state if name not in present]
        for name in absent:
            if (term, name) not in self._needs:
                whole, data = self.simulate_batch(np.random.default_rng(0), _PROBES)
                rest = whole.only(self._state.keys() - {name})
                try:
                    before, after = (self._numbers(term, each, data) for each in (whole, rest))
                    self._needs[term, name] = not np.array_equal(before, after)
                except ProcessError:
                    self._needs[term, name] = True
        return [name for name in absent if self._needs[term, name]]

    def _simulate(self, rng: Generator) -> tuple[State, DataSet]:
        states, data = self.simulate_batch(rng, 1)
        return states.rows[0], data.rows[0]

    def _simulate_data(self, state: State, rng: Generator) -> DataSet:
        return self.fresh_data_batch(Batch([state]), rng).rows[0]

    def _initial_state(self, data: DataSet, rng: Generator) -> State:
        start = self._call("initial_state", Batch([{}]), Batch([data]), 1, rng)
        return dict(batch_of(conformed(start, self._state, self.lowered)).rows[0])

    def _where(self, data: DataSet) -> bool:
        return bool(self._numbers("where", Batch([{}]), Batch([data]))[0] == 1)

    def _log_density(self, term: str, state: State, data: DataSet) -> float:
        for name in self._lacking(term, Batch([state])):
            raise KeyError(name)
        return float(self._numbers(term, Batch([state]), Batch([data]))[0])


def _typical(table: Table) -> dict[str, Array]:
    """For each name, a value with the most axes that it has, in a type that holds all of them."""
    found = {}
    for name in dict.fromkeys(name for block in table for name in block.columns):
        columns = [block.columns[name] for block in table if name in block.columns]
        value = np.asarray(max(columns, key=np.ndim)[0])
        if value.dtype.kind in "if":
            value = np.zeros(value.shape, np.int64 if all(map(is_whole, columns)) else float)
        found[name] = value
    return found
