"""A discrete Bayesian network: each node is drawn from its table's row for its parents' states."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from math import prod
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.random import Generator
from scipy.special import softmax

from reference_models.shared import inputs, views
from reference_models.shared.arrays import Array, Data, State, Table
from reference_models.shared.distributions import draw_categorical
from reference_models.shared.elimination import Elimination, Factor
from reference_models.shared.enumeration import MAX_STATES, Enumeration
from reference_models.shared.errors import InputError
from reference_models.shared.network_inputs import (
    checked_table,
    parents_first,
    place_of,
    state_number,
)

if TYPE_CHECKING:
    import pymc as pm

_Nodes = Mapping[str, tuple[Sequence[str], Table]]

_ALARM: _Nodes = {
    "burglary": ((), [0.999, 0.001]),
    "earthquake": ((), [0.998, 0.002]),
    "alarm": (
        ("burglary", "earthquake"),
        [[[0.999, 0.001], [0.71, 0.29]], [[0.06, 0.94], [0.05, 0.95]]],
    ),
    "john_calls": (("alarm",), [[0.95, 0.05], [0.1, 0.9]]),
    "mary_calls": (("alarm",), [[0.99, 0.01], [0.3, 0.7]]),
}
_XOR: _Nodes = {
    "a": ((), [0.5, 0.5]),
    "b": ((), [0.5, 0.5]),
    "xor": (("a", "b"), [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]),
}


class BayesNet:
    """A discrete Bayesian network. The state gives each node's value as an integer.

    Data: the evidence, by number or by the names in `states`.

    Args:
        nodes: Each name's `(parents, table)`. A table has one axis for each parent, and a last one
            for the node itself.
        states: Names for the states of any of the nodes.
        observed: The nodes that `simulate` gives as evidence.

    >>> from reference_models import BayesNet
    >>> net = BayesNet({"rain": ([], [0.8, 0.2]), "wet": (["rain"], [[0.75, 0.25], [0, 1]])})
    >>> net.marginal("rain", {"wet": 1}).round(2)
    array([0.5, 0.5])
    """

    vectorised: ClassVar[bool] = True
    is_built_in: ClassVar[bool] = True

    def __init__(
        self,
        nodes: _Nodes,
        states: Mapping[str, Sequence[str]] | None = None,
        observed: Sequence[str] = (),
    ) -> None:
        if not nodes:
            raise InputError("The network has no nodes.")
        for name, node in nodes.items():
            parents = node[0] if isinstance(node, tuple | list) and len(node) == 2 else None
            if not isinstance(parents, Iterable):
                raise InputError(f"`{name}` must be given as (parents, table).")
        for unknown in (states or {}).keys() - nodes.keys():
            raise InputError(f"states has `{unknown}`, which is not a node.")
        given = {name: (p,) if isinstance(p, str) else tuple(p) for name, (p, _) in nodes.items()}
        self.parents = {name: given[name] for name in parents_first(given)}
        self.tables: dict[str, Array] = {}
        self.states: dict[str, list[str]] = {}
        for name in self.parents:
            table = inputs.numbers(f"The table of `{name}`", nodes[name][1])
            numbers = range(table.shape[-1] if table.ndim else 2)
            self.states[name] = [str(state) for state in (states or {}).get(name, numbers)]
            self.tables[name] = checked_table(name, table, self.parents[name], self.states)
        self.observed = tuple(
            map(self._node, [observed] if isinstance(observed, str) else observed)
        )
        self._solved: dict[tuple[object, ...], Elimination] = {}

    @classmethod
    def alarm(cls) -> "BayesNet":
        """Pearl's burglar alarm, with the two calls observed."""
        return cls(_ALARM, dict.fromkeys(_ALARM, ("false", "true")), ("john_calls", "mary_calls"))

    @classmethod
    def xor(cls) -> "BayesNet":
        """Two fair bits, with their exclusive or observed."""
        return cls(_XOR, observed=["xor"])

    def __repr__(self) -> str:
        nodes = {name: (self.parents[name], table.tolist()) for name, table in self.tables.items()}
        return f"BayesNet({nodes!r}, {self.states!r}, observed={self.observed!r})"

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_solved": {}}

    # Data

    def prepare(self, data: Data | None) -> dict[str, np.int64]:
        """The evidence by number. Evidence that cannot occur is refused."""
        if not isinstance(data, Mapping | None):
            raise InputError(
                f"Evidence must be a dict of nodes' states, not {type(data).__name__}."
            )
        given = {self._node(name): state for name, state in (data or {}).items()}
        evidence = {n: np.int64(state_number(n, s, self.states[n])) for n, s in given.items()}
        if len(evidence) < len(data or {}):
            raise InputError("The evidence names one node twice.")
        if self._solution(evidence).log_total == -np.inf:
            for name in list(evidence):  # leave only what makes it so
                rest = {other: state for other, state in evidence.items() if other != name}
                evidence = rest if self._solution(rest).log_total == -np.inf else evidence
            culprits = " with ".join(
                f"{name}={self.states[name][s]}" for name, s in evidence.items()
            )
            raise InputError(f"The evidence has probability zero: the tables rule out {culprits}.")
        return evidence

    # Simulation

    def simulate(
        self, rng: Generator, size: tuple[int, ...] = ()
    ) -> tuple[State, dict[str, Array]]:
        state: State = {}
        for name, table in self.tables.items():
            rows = _log(table)[tuple(state[parent] for parent in self.parents[name])]
            state[name] = draw_categorical(np.broadcast_to(rows, (*size, table.shape[-1])), rng)
        return state, {name: state[name].copy() for name in self.observed}

    def miniature(self, data: Data) -> "BayesNet":
        """The network with the same nodes observed as in `data`."""
        twin = copy(self)
        twin.observed = tuple(data)
        return twin

    def initial_state(self, data: Data, rng: Generator) -> State:
        """A state drawn uniformly from those that are possible."""
        return self._drawn(self.prepare(data), rng, (), flat=True)

    # Densities

    def log_prior(self, state: State) -> Array:
        total: Array | float = 0.0
        for name, table in self.tables.items():
            cell = np.array([state[member] for member in (*self.parents[name], name)])
            inside = (cell.T.clip(0, np.array(table.shape) - 1).T).astype(int)
            total = total + np.where((cell == inside).all(0), _log(table)[*inside], -np.inf)
        return np.asarray(total)

    def log_likelihood(self, state: State, data: Data) -> Array:
        """The evidence is part of the state, so this is 0 where the two agree and else -inf."""
        agrees = np.ones(np.shape(next(iter(state.values()))), bool)
        for name, value in data.items():
            agrees &= state[name] == value
        return np.where(agrees, 0.0, -np.inf)

    def displays(self, draws: State, data: Data) -> list[views.Display]:
        hidden = [name for name in self.tables if name not in data]
        return [views.node_states({name: (self.states[name], draws[name]) for name in hidden})]

    # Ground truth

    def log_evidence(self, data: Data) -> float:
        return self._solution(self.prepare(data)).log_total

    def marginal(self, name: str, data: Data) -> Array:
        """The exact probability of each of a node's states."""
        name, evidence = self._node(name), self.prepare(data)
        states = np.arange(len(self.states[name]))
        if name in evidence:
            return cast(Array, (states == evidence[name]) * 1.0)
        logs = [self._solution(evidence | {name: state}).log_total for state in states]
        return cast(Array, softmax(logs))

    def exact_draws(self, data: Data, rng: Generator, size: tuple[int, ...]) -> State:
        return self._drawn(self.prepare(data), rng, size)

    def can_enumerate(self, data: Data) -> bool:
        return (
            prod(len(self.states[name]) for name in self.tables if name not in data) <= MAX_STATES
        )

    def exact_posterior(self, data: Data) -> Enumeration:
        """The posterior, by listing every possible state. It shares no code with `marginal`."""
        if not self.can_enumerate(evidence := self.prepare(data)):
            raise InputError(f"There are over {MAX_STATES:,} states to list. Use `exact_draws`.")
        hidden = [name for name in self.tables if name not in evidence]
        sizes = [len(self.states[name]) for name in hidden]
        listed = dict(zip(hidden, np.indices(sizes).reshape(len(sizes), prod(sizes))))
        states = self._whole(listed, evidence, (prod(sizes),))
        possible = (log_joint := self.log_prior(states)) > -np.inf
        return Enumeration.from_log_joint(
            {n: v[possible] for n, v in states.items()}, log_joint[possible]
        )

    def pymc_model(self, data: Data) -> "pm.Model":
        import pymc as pm
        import pytensor.tensor as pt

        evidence = self.prepare(data)
        start = self.initial_state(evidence, np.random.default_rng(0))
        nodes: dict[str, object] = {}
        with pm.Model() as model:
            for name, table in self.tables.items():
                row = pt.constant(table)[tuple(nodes[parent] for parent in self.parents[name])]
                fixed = {"observed" if name in evidence else "initval": int(start[name])}
                nodes[name] = pm.Categorical(name, row, **fixed)
        return model

    def from_pymc_draws(self, draws: State, data: Data, rng: Generator) -> State:
        return self._whole(draws, data, np.shape(next(iter(draws.values()))))

    def _drawn(
        self, evidence: Data, rng: Generator, size: tuple[int, ...], flat: bool = False
    ) -> State:
        return self._whole(self._solution(evidence, flat).draw(rng, size), evidence, size)

    def _whole(self, hidden: State, evidence: Data, size: tuple[int, ...]) -> State:
        return {n: np.full(size, evidence[n]) if n in evidence else hidden[n] for n in self.tables}

    def _solution(self, evidence: Data, flat: bool = False) -> Elimination:
        """The last one is kept. `flat` keeps of each table only where it is not zero."""
        key = (flat, *((name, int(state)) for name, state in evidence.items()))
        if key not in self._solved:
            factors = []
            for name, table in self.tables.items():
                family = (*self.parents[name], name)
                logs = _log((table > 0) * 1.0 if flat else table)
                seen = tuple(int(evidence[n]) if n in evidence else slice(None) for n in family)
                factors.append(Factor(tuple(n for n in family if n not in evidence), logs[seen]))
            self._solved = {key: Elimination(factors)}
        return self._solved[key]

    def _node(self, name: str) -> str:
        return list(self.tables)[place_of(name, list(self.tables), "There is no node")]


def _log(table: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(table)
