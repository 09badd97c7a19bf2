"""A run made ready for the test: typed, sorted, split, and with its variables' spaces known."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.density.clusters import with_labels_shuffled
from mcmc_check.checks.density.constraints import fixed_sums
from mcmc_check.checks.density.elements import Sample
from mcmc_check.checks.density.features import Features
from mcmc_check.checks.density.support import (
    Element,
    Support,
    as_typed,
    simulated_states,
    support_of,
)
from mcmc_check.checks.density.target import ComponentOrder, States, Target, spaced, take
from mcmc_check.core import Array, DataSet, InputError
from mcmc_check.draws import Draws, Edges, Scalars, Symmetry
from mcmc_check.models import Batch, ResolvedModel, numeric_data

FEWEST_DRAWS = 40  # of finite density
_PILOT_SHARE, _LARGEST_PILOT = 0.25, 2000
_SHORT = 16  # chains this short are split whole between the pilot and the test


@dataclass(frozen=True, eq=False)
class Evaluated:
    """A run in the form that the density takes, with its log density `(chain, draw)`."""

    run: Draws
    log_density: Array
    target: Target
    simulated: States
    recorded: Array  # the same, but with +inf, which rounding onto a pole gives, left as it is

    @classmethod
    def of(
        cls,
        run: Draws,
        model: ResolvedModel,
        data: DataSet,
        symmetry: Symmetry | None,
        rng: Generator,
    ) -> "Evaluated":
        size = sum(values[0, 0].size for values in run.variables.values())
        simulated = simulated_states(model, data, size, rng)
        states = {name: as_typed(v, simulated.get(name)) for name, v in run.flat().items()}
        target = Target(model, data, None, tuple(symmetry.labels) if symmetry else ())
        states = with_labels_shuffled(target, states, simulated, symmetry, rng)
        target.require_usable(states)
        found = target(states)
        if not np.isfinite(found).all() and (edges := Edges.of(states)).ranges:
            found = target(states := edges.nudged(states))
        if not np.isfinite(found).any():
            _refuse_missing_values(data)
        if not np.isfinite(found).all():
            exact = {name: _with_exact_totals(values) for name, values in states.items()}
            if np.isfinite(again := target(exact)).sum() > np.isfinite(found).sum():
                states, found = exact, again
        if symmetry and (symmetry := symmetry.within(states)) and symmetry.axes:
            keys = symmetry.sort_keys([{name: v[None] for name, v in states.items()}])
            order = ComponentOrder(symmetry, keys)
            rows, ordered = spaced(len(found), 20), order.sort(states)
            if np.allclose(target(take(ordered, rows)), found[rows]):  # else they are not alike
                states, target = ordered, replace(target, order=order)
        shape = run.n_chains, run.n_draws
        variables = {name: v.reshape(*shape, *v.shape[1:]) for name, v in states.items()}
        recorded = np.where(target.at_pole(states, found == -np.inf), np.inf, found).reshape(shape)
        run = replace(run, variables=variables)
        return cls(run, found.reshape(shape), target, simulated, recorded)


class Problem:
    """The first quarter of each chain is a pilot that sets the moves up. The rest is tested."""

    def __init__(self, evaluated: Evaluated, names: list[str]) -> None:
        run, self.target, self.simulated = evaluated.run, evaluated.target, evaluated.simulated
        self.run, self._log_density = run, evaluated.log_density
        finite = np.isfinite(self._log_density).ravel()
        self.states = run.flat() if finite.all() else take(run.flat(), finite)
        self.log_density = self._log_density.ravel()[finite]
        chain = np.repeat(np.arange(run.n_chains), run.n_draws)[finite]
        self.support: Support = support_of(
            self.target, self.states, self.log_density, chain, self.simulated, names
        )
        by_chain = run.n_draws < _SHORT
        self._skipped = (
            int(_PILOT_SHARE * run.n_chains) * by_chain,
            int(_PILOT_SHARE * run.n_draws) * (not by_chain),
        )
        early = np.ones(self._log_density.shape, bool)
        early[self._skipped[0] :, self._skipped[1] :] = False
        rows = np.flatnonzero(early.ravel()[finite])
        rows = rows[spaced(len(rows), _LARGEST_PILOT)] if len(rows) > 1 else np.arange(2)
        self.pilot, self.pilot_log_density = take(self.states, rows), self.log_density[rows]
        self.features = Features(self.support.variables, self.pilot)
        self._names = {name: Scalars(run.select([name])).names for name in run.variables}

    @property
    def size(self) -> int:
        """How many draws there are to test."""
        return int(self._log_density[self._skipped[0] :, self._skipped[1] :].size)

    def sample(self, size: int) -> Sample:
        """About that many of them, or all."""
        chains = np.arange(self._skipped[0], self.run.n_chains)
        length = self.run.n_draws - self._skipped[1]
        at = np.ix_(chains, self._skipped[1] + spaced(length, -(-size // len(chains))))
        states = {n: np.concatenate(v[at]) for n, v in self.run.variables.items()}
        log_density = self._log_density[at].ravel()
        return Sample(states, log_density, len(chains), self.run.origin, self.features)

    def in_form(self, states: States) -> States:
        """Other states of the same sampler, typed and sorted as these are."""
        typed = {name: states[name].astype(own.dtype) for name, own in self.states.items()}
        typed = with_labels_shuffled(
            self.target, typed, self.simulated, self.run.symmetry, np.random.default_rng(0)
        )
        return self.target.order.sort(typed) if self.target.order else typed

    def values_of(self, name: str, element: int) -> Array:
        """Every draw of one element."""
        return self.states[name].reshape(len(self.log_density), -1)[:, element].astype(float)

    def name_of(self, element: Element) -> str:
        return element[0] if element[1] is None else self._names[element[0]][element[1]]


def _refuse_missing_values(data: DataSet) -> None:
    for name, values in numeric_data(Batch([data])).items():
        if values.dtype.kind == "f" and np.isnan(values).any():
            raise InputError(
                f"The density is not finite at any draw, and `{name}` in the data has missing "
                "values. Remove them, or let the density skip them."
            )


def _with_exact_totals(values: Array) -> Array:
    """A file's rounding can put a simplex, or a vector that sums to zero, off a strict density."""
    for axes in fixed_sums(values) if values.dtype.kind == "f" else ():
        totals = values.sum(axes, keepdims=True)
        if np.allclose(totals, 1, atol=0.01) and values.min() >= 0:
            values = values / totals
        elif np.allclose(totals, 0, atol=0.01 * values.std()):
            values = values - values.mean(axes, keepdims=True)
    return values
