"""The model's log density on the user's data, at states that the sampler never proposed."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mcmc_check.core import Array, DataSet, InputError, described
from mcmc_check.draws import Symmetry
from mcmc_check.draws.symmetry import Key
from mcmc_check.models import Batch, ResolvedModel
from mcmc_check.models.resolved import LogDensity

States = dict[str, Array]  # each with one leading axis
DATA_SET = "data set"  # among states that have data of their own: see `PairedTarget`


@dataclass(frozen=True)
class ComponentOrder:
    """The order that a mixture's draws were sorted into, which a move must then keep."""

    symmetry: Symmetry
    keys: list[Key]

    def sort(self, states: States) -> States:
        ordered = self.symmetry.in_order({n: v[None] for n, v in states.items()}, self.keys)
        return {name: values[0] for name, values in ordered.items()}

    def holds(self, states: States) -> Array:
        name, at = self.keys[0]
        values = self.symmetry.by_component({name: states[name][None]}, name)[0]
        key = values.reshape(*values.shape[:2], -1)[:, self.symmetry.free(values.shape[1]), at]
        return np.asarray((key[:, 1:] >= key[:, :-1]).all(1))


@dataclass(frozen=True)
class Target:
    model: ResolvedModel
    data: DataSet
    order: ComponentOrder | None = None
    exchangeable_labels: tuple[str, ...] = ()

    @property
    def function(self) -> LogDensity:
        return self.model.log_density_function()

    def __call__(self, states: States, where: Array | None = None) -> Array:
        """Log densities. A state at which the model raises, or gives no finite number, gets -inf.

        So does one that `where` leaves out, with no call.
        """
        wanted = np.ones(size_of(states), bool) if where is None else where
        if self.order:
            wanted = wanted & self.order.holds(states)
        found = self._as_given(states, wanted)
        return np.where(np.isfinite(found), found, -np.inf)

    def at_pole(self, states: States, where: Array) -> Array:
        """Which of those states have an infinite density."""
        return np.asarray(self._as_given(states, where) == np.inf)

    def require_usable(self, states: States) -> None:
        """At the sampler's own draws, an error is a fault in the call and not a zero density."""
        state = take(take(states, [0]), slice(1) if self.model.vectorised else 0)
        try:
            with np.errstate(all="ignore"):
                value = self.function(state, self.data)
        except Exception as error:
            message = f"The model's density raised {described(error)}"
            if isinstance(error, KeyError) and error.args:
                data = (
                    f", and the data have {list(self.data)}"
                    if isinstance(self.data, Mapping)
                    else ""
                )
                message = (
                    f"The model's density needs {error.args[0]!r}, but the draws have "
                    f"{list(states)}{data}. To match a name, use rename (--rename OLD=NEW)."
                )
            elif self.data is None:
                message += "\nNo data were given."
            raise InputError(message) from error
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in "biuf":
            raise InputError(f"The model's density must return one number, not {value!r:.80}.")

    def _as_given(self, states: States, wanted: Array) -> Array:
        found = np.full(len(wanted), -np.inf)
        if wanted.any():
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                found[wanted] = self._evaluate(states, wanted)
        return found

    def _evaluate(self, states: States, wanted: Array) -> ArrayLike:
        function, data = self.function, self.data
        copies = take(states, wanted)  # which the model may change without harm
        if self.model.batched:
            try:
                terms = self.model.log_densities(*self._with_data(copies))
                return sum(terms.values(), np.zeros(size_of(copies)))
            except InputError:  # which it raises only if it does so at every state
                return -np.inf
        if self.model.vectorised:
            try:
                return function(copies, data)
            except Exception:
                rows = [take(states, [at]) for at in np.flatnonzero(wanted).tolist()]
        else:
            rows = [dict(zip(copies, values)) for values in zip(*copies.values())]
        found = []
        for row in rows:
            try:
                value = function(row, data)
                found.append(value if isinstance(value, float) else float(np.asarray(value).item()))
            except Exception:
                found.append(-np.inf)
        return found

    def _with_data(self, states: States) -> tuple[Batch, DataSet]:
        return Batch(columns=states), self.data


def size_of(states: States) -> int:
    return len(next(iter(states.values())))


def take(states: States, rows: Array | list[int] | slice | int) -> States:
    return {name: values[rows] for name, values in states.items()}


def spaced(size: int, most: int) -> Array:
    """Up to `most` evenly spaced positions among `size`."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)


def chosen(first: States, second: States, use_second: Array) -> States:
    """Each state from one batch or the other."""

    def pick(ours: Array, theirs: Array) -> Array:
        mask = use_second.reshape(-1, *(1,) * (ours.ndim - 1))
        return ours if ours is theirs else np.where(mask, theirs, ours)

    return {name: pick(values, second[name]) for name, values in first.items()}
