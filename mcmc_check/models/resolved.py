"""A model as checks see it: many states at a time, whichever members of the contract it has."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcmc_check.core import Array, DataSet, InputError, State
from mcmc_check.core.streams import global_streams_from
from mcmc_check.draws import Symmetry
from mcmc_check.draws.symmetry import Variables
from mcmc_check.models.batch import Batch, BatchedModel
from mcmc_check.models.extremes import Extremes
from mcmc_check.models.members import Members
from mcmc_check.models.selection import Selection, chosen
from mcmc_check.models.simulation import OVERFLOWS, Simulations, until_enough

DENSITY_TERMS = LOG_PRIOR, LOG_LIKELIHOOD, LOG_DENSITY = (
    "log_prior",
    "log_likelihood",
    "log_density",
)
LogDensity = Callable[[State, Any], ArrayLike]
_FOR_WIDTH = 300  # draws that show how wide the prior is


class ResolvedModel:
    """Where a method takes `data`, that is one data set for all states, or a `Batch` of them."""

    def __init__(self, model: object) -> None:
        if isinstance(model, type):
            raise InputError(f"Pass an instance of {model.__name__}, not the class itself.")
        self.original, self.members = model, Members(model)  # type: ignore[abstract]
        if not has_simulator_or_density(model):
            raise InputError(
                f"A {type(model).__name__} is not a model. Use a built-in model from "
                "reference_models, mc.Model(simulate, ...), mc.Model(log_density=...) or a PyMC "
                "model." + "".join(f" {note}" for note in self.members.notes())
            )
        given = self.members.given
        parts = [term for term in (LOG_PRIOR, LOG_LIKELIHOOD) if term in given]
        self._terms = [LOG_DENSITY] if LOG_DENSITY in given and len(parts) < 2 else parts
        self.has_density = LOG_DENSITY in given or len(parts) == 2
        self.density_reads_data = LOG_DENSITY in given or LOG_LIKELIHOOD in given
        self.vectorised, self.is_built_in = bool(self.members.vectorised), is_built_in(model)
        self.batched = model if isinstance(model, BatchedModel) else None
        self.selection = Selection(given["where"]) if "where" in given else None

    def has(self, *methods: Callable[..., object]) -> bool:
        """Whether the model gives any of those methods of the contract."""
        return any(method.__name__ in self.members.given for method in methods)

    @property
    def cannot_simulate(self) -> str | None:
        """Why not, if it cannot."""
        if not self.has(Members.simulate):
            return "The model has no `simulate`. `check` and `compare` can use its density."
        reason = getattr(self.original, "cannot_simulate", None)
        return reason if isinstance(reason, str) else None

    def variable_names(self) -> list[str]:
        """Those of the model's state, where they are known without any draws."""
        with suppress(InputError):
            return list(self.prior_draws(np.random.default_rng(0), 1).rows[0])
        return list(self.members.free_variables)

    def example_data(self) -> Mapping[str, object]:
        """Data of the form that the model takes, if it has or can make any."""
        with suppress(InputError):
            attempt = partial(self._attempt, np.random.default_rng(0))
            example = until_enough(1, attempt, None)[1].rows[0]
            return example if isinstance(example, Mapping) else {}
        with suppress(InputError):
            return self.members.prepare(None) or {}
        return {}

    def symmetry(self, data: DataSet, variables: Variables | None = None) -> Symmetry | None:
        """With no simulator, only draws can show what each exchangeable variable is."""
        if found := self.members.symmetry(data):
            return Symmetry(**found)
        named = list(self.members.exchangeable)
        if named and variables and self.cannot_simulate and set(named) <= variables.keys():
            return Symmetry.named(named, variables)
        return None

    @cached_property
    def extremes(self) -> Extremes:
        if self.cannot_simulate:
            return Extremes()
        with global_streams_from(np.random.default_rng(0)) as rng:
            found = Extremes.of(self.prior_draws(rng, _FOR_WIDTH))
        # A built-in story's prior is set on the scale of its data, however large that is.
        return Extremes((), found.spanning) if self.is_built_in else found

    def prior_draws(self, rng: Generator, size: int) -> Batch:
        """States as they come, however extreme they or their data are."""
        states = until_enough(size, partial(self._attempt, rng), None)[0]
        _require_numbers(states)
        return states

    def selecting(self, rng: Generator, like: DataSet = None) -> "ResolvedModel":
        """This model with only data that are fit to test on, and if need be, `like` these."""
        model, where = copy(self), self.members.given.get("where")
        with global_streams_from(rng):
            model.selection = chosen(partial(self._attempt, rng), where, self.extremes, like)
        return model

    def simulate(self, rng: Generator, size: int) -> tuple[Batch, Batch]:
        """States and their data. Each state is an exact draw from its own data's posterior."""
        return until_enough(size, partial(self._attempt, rng), self.selection)

    def simulate_data(self, states: Batch, rng: Generator) -> Batch:
        if self.batched:
            return self.batched.fresh_data_batch(states, rng)
        if self.vectorised:
            return Batch(columns=self.members.simulate_data(states.columns, rng))
        return Batch([self.members.simulate_data(row, rng) for row in states.rows])

    def redrawn_data(self, states: Batch, data: Batch, rng: Generator) -> Batch:
        """Fresh data for each state, or its old ones if the fresh would not be selected.

        That is a Metropolis step, so it keeps the joint distribution of the selected draws.
        """
        if self.selection is None:
            return self.simulate_data(states, rng)
        with np.errstate(all="ignore"):
            if self.vectorised or self.batched:
                fresh = self.simulate_data(states, rng)
            else:
                fresh = Batch(list(map(partial(self._data_or, rng), states.rows, data.rows)))
        rows = np.arange(len(data))
        return (data + fresh).take(rows + len(rows) * self.selection.keeps(fresh))

    def canonical(self, states: Batch) -> Batch:
        if not self.has(Members.canonical):
            return states
        return Batch(columns=self.members.canonical(states.columns))

    def complete(self, states: Batch, data: DataSet, rng: Generator) -> Batch:
        if not self.has(Members.complete):
            return states
        return Batch(columns=self.members.complete(states.columns, _columns(data), rng))

    def summaries(self, states: Batch, data: DataSet) -> dict[str, Array]:
        if not self.has(Members.summaries):
            return {}
        return dict(self.members.summaries(states.columns, _columns(data)))

    def log_densities(self, states: Batch, data: DataSet) -> dict[str, Array]:
        """The terms of the log density, less any that needs a variable these states lack."""
        found = {}
        for term in self._terms:
            try:
                with np.errstate(all="ignore"):
                    found[term] = self._log_density(term, states, data)
            except InputError as error:
                if not self._needs_dropped_variable(error.__cause__, states):
                    raise
        return found

    def log_density_function(self) -> LogDensity:
        """The model's own code for the whole log density, with no guard around it."""
        given = self.members.given
        if LOG_DENSITY in given:
            return given[LOG_DENSITY]
        prior, likelihood = given[LOG_PRIOR], given[LOG_LIKELIHOOD]
        return lambda state, data: prior(state) + likelihood(state, data)

    def _attempt(self, rng: Generator, calls: int) -> Simulations:
        if self.cannot_simulate:
            raise InputError(self.cannot_simulate)
        if self.batched:
            return Simulations(*self.batched.simulate_batch(rng, calls), calls)
        with np.errstate(all="ignore"):
            if self.vectorised:
                states, data = self.members.call("simulate", rng, (calls,))
                rows = Batch(columns=data) if data else Batch([{}] * calls)
                return Simulations(Batch(columns=states), rows, calls)
            simulate: Callable[[], tuple[State, DataSet]] = partial(
                self.members.given["simulate"], rng
            )
            if self.has(Members.seeded_simulator):
                simulate = self.members.seeded_simulator(rng)
            pairs, overflow = [], None
            for _ in range(calls):
                try:
                    pairs.append(simulate())
                except InputError:
                    raise
                except OVERFLOWS as error:
                    overflow = error
                except Exception as error:
                    raise self.members.error("simulate", error) from error
        for first in pairs[:1]:
            _require_pair(first)
        drawn, simulated = (Batch([pair[at] for pair in pairs]) for at in (0, 1))
        return Simulations(drawn, simulated, calls, overflow)

    def _data_or(self, rng: Generator, state: State, otherwise: DataSet) -> DataSet:
        try:
            return self.members.simulate_data(state, rng)
        except InputError as error:
            if isinstance(error.__cause__, OVERFLOWS) and self.extremes.names:
                return otherwise
            raise

    def _log_density(self, term: str, states: Batch, data: DataSet) -> Array:
        if self.batched:
            own = data if isinstance(data, Batch) else Batch([data])
            return self.batched.log_density_batch(term, states, own)
        function = getattr(self.members, term)
        if self.vectorised:
            given = (states.columns,) if term == LOG_PRIOR else (states.columns, _columns(data))
            return np.broadcast_to(function(*given), len(states)).astype(float)
        if term == LOG_PRIOR:
            values = list(map(function, states.rows))
        else:
            each = data.rows if isinstance(data, Batch) else [data] * len(states)
            values = list(map(function, states.rows, each))
        try:
            return np.array(values, dtype=float).reshape(len(states))
        except (TypeError, ValueError):
            raise InputError(f"{term} must return one number, not {values[0]!r}.") from None

    def _needs_dropped_variable(self, cause: BaseException | None, states: Batch) -> bool:
        """A KeyError for a variable that was integrated out is expected. Any other is a typo."""
        if not isinstance(cause, KeyError) or not cause.args or cause.args[0] in states.rows[0]:
            return False
        return cause.args[0] in self.variable_names()


def has_simulator_or_density(thing: object) -> bool:
    given = {name for name in ("simulate", *DENSITY_TERMS) if callable(getattr(thing, name, None))}
    return bool(given & {"simulate", LOG_DENSITY}) or given >= {LOG_PRIOR, LOG_LIKELIHOOD}


def is_built_in(given: object) -> bool:
    """Whether a model or sampler is ours, and so known wholly by its `repr`. A subclass is not."""
    return vars(type(given)).get("is_built_in") is True


def log_joint(densities: Mapping[str, Array]) -> Array | None:
    """The sum of what `log_densities` found, or None if a term is missing."""
    if LOG_DENSITY not in densities and len(densities) < 2:
        return None
    with np.errstate(invalid="ignore"):
        return np.asarray(np.sum(list(densities.values()), 0))


def _require_pair(returned: object) -> None:
    if not (isinstance(returned, tuple | list) and len(returned) == 2):
        raise InputError(f"simulate must return (state, data), not a {type(returned).__name__}.")
    if not isinstance(returned[0], Mapping) or not returned[0]:
        raise InputError("The state that simulate returns must be a dict of arrays or numbers.")


def _require_numbers(states: Batch) -> None:
    try:
        columns = states.columns
    except KeyError as error:
        raise InputError(f"simulate must always return the same variables: {error}.") from None
    for name, values in columns.items():
        if np.asarray(values[0]).dtype.kind not in "biuf":
            raise InputError(f"simulate returned `{name}` as {values[0]!r:.60}, not as numbers.")


def _columns(data: DataSet) -> DataSet:
    return data.columns if isinstance(data, Batch) else data
