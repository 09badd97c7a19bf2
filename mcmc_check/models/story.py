"""One face for every model, so that no check needs to know which kind it has.

A model is any object with `simulate(rng) -> (state, data)`, or a density, or both. All else is
optional, and is found by name: `docs/architecture.md` lists the methods. With `vectorised = True`,
its methods take and return arrays with leading axes; otherwise they are called once for each state.
"""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import Array, Data, State
from mcmc_check.draws.symmetry import Symmetry, Variables
from mcmc_check.errors import InputError, described
from mcmc_check.models.batch import Batch
from mcmc_check.models.extremes import Extremes
from mcmc_check.models.selection import Selection, chosen
from mcmc_check.models.simulation import OVERFLOWS, Simulations, until_enough
from mcmc_check.models.starts import start_from_prior
from mcmc_check.running.streams import global_streams_from

LOG_PRIOR, LOG_LIKELIHOOD, LOG_DENSITY = "log_prior", "log_likelihood", "log_density"
_GLIMPSE = 300  # draws that show how wide the prior is


class Story:
    def __init__(self, model: Any) -> None:
        if isinstance(model, type):
            raise InputError(f"Pass an instance of {model.__name__}, not the class itself.")
        if not is_model(model):
            raise InputError(
                f"A {type(model).__name__} is not a model. Use a story from reference_models, "
                "mc.Model(simulate, ...), mc.Model(log_density=...) or a PyMC model."
            )
        if _is_pymc(model):
            from mcmc_check.models.from_pymc import PyMCModel

            model = PyMCModel(model, None)
        self.model = model
        self._takes_whole = takes_state_and_data(getattr(model, LOG_DENSITY, None))
        parts = [term for term in (LOG_PRIOR, LOG_LIKELIHOOD) if self.has(term)]
        self._terms = [LOG_DENSITY] if self._takes_whole and len(parts) < 2 else parts
        self.has_density = self._takes_whole or len(parts) == 2
        self.density_reads_data = self._takes_whole or LOG_LIKELIHOOD in parts
        self.vectorised = bool(getattr(model, "vectorised", False))
        self.slow_to_copy = bool(getattr(model, "slow_to_copy", False))
        self._where = model.where if callable(getattr(model, "where", None)) else None
        self.selection = Selection(self._where) if self._where else None

    def has(self, method: str) -> bool:
        return getattr(self.model, method, None) is not None

    @property
    def cannot_simulate(self) -> str | None:
        """Why not, if it cannot."""
        if not self.has("simulate"):
            return "The model has no `simulate`. `check` and `compare` can use its density."
        return getattr(self.model, "cannot_simulate", None)

    def ask(self, method: str, *arguments: Any, otherwise: Any = None) -> Any:
        """Call a method that the model may lack."""
        if not self.has(method):
            return otherwise
        try:
            return getattr(self.model, method)(*arguments)
        except InputError:
            raise
        except Exception as error:
            raise _model_error(method, error) from error

    def variable_names(self) -> list[str]:
        """Those of the model's state, where they are known without any draws."""
        with suppress(InputError):
            return list(self.prior_draws(np.random.default_rng(0), 1).rows[0])
        return list(getattr(self.model, "free_variables", ()))

    def example_data(self) -> Mapping[str, Any]:
        """Data of the form that the model takes, if it has or can make any."""
        with suppress(InputError):
            attempt = partial(self._attempt, np.random.default_rng(0))
            example = until_enough(1, attempt, None)[1].rows[0]
            return example if isinstance(example, Mapping) else {}
        with suppress(InputError):
            return self.prepare(None) or {}
        return {}

    def prepare(self, data: Any) -> Any:
        return self.ask("prepare", data, otherwise=data)

    def symmetry(self, data: Any, variables: Variables | None = None) -> Symmetry | None:
        """With no simulator, only draws can show what each exchangeable variable is."""
        if found := self.ask("symmetry", data):
            return Symmetry(**found)
        if variables and self.cannot_simulate:
            named = getattr(self.model, "exchangeable", None)
            if named and set(named) <= variables.keys():
                return Symmetry.named(named, variables)
        return None

    def initial_state(self, data: Any, rng: Generator) -> State:
        """The model's own choice of start, or else one that is made from the prior."""
        if self.has("initial_state"):
            return dict(self.ask("initial_state", data, rng))
        if not self.has("simulate"):
            raise InputError(
                "A model with only a density has no start for a chain. Pass init={...}, or give "
                "the model an `initial_state(data, rng)`."
            )
        return start_from_prior(self, data, rng)

    @cached_property
    def extremes(self) -> Extremes:
        if self.cannot_simulate:
            return Extremes()
        with global_streams_from(rng := np.random.default_rng(0)):
            found = Extremes.of(self.prior_draws(rng, _GLIMPSE))
        # A built-in story's prior is set on the scale of its data, however large that is.
        return Extremes((), found.spanning) if is_built_in(self.model) else found

    def prior_draws(self, rng: Generator, size: int) -> Batch:
        """States as they come, however extreme they or their data are."""
        states = until_enough(size, partial(self._attempt, rng), None)[0]
        _require_numbers(states)
        return states

    def selecting(self, rng: Generator, like: Any = None) -> "Story":
        """This story with only data that are fit to test on, and if need be, `like` these."""
        story = copy(self)
        with global_streams_from(rng):
            story.selection = chosen(partial(self._attempt, rng), self._where, self.extremes, like)
        return story

    def simulate(self, rng: Generator, size: int) -> tuple[Batch, Batch]:
        """States and their data. Each state is an exact draw from its own data's posterior."""
        return until_enough(size, partial(self._attempt, rng), self.selection)

    def simulate_data(self, states: Batch, rng: Generator) -> Batch:
        if self.vectorised:
            return Batch(columns=self.ask("simulate_data", states.columns, rng))
        return Batch(self._each("simulate_data", lambda f: [f(row, rng) for row in states.rows]))

    def redrawn_data(self, states: Batch, data: Batch, rng: Generator) -> Batch:
        """Fresh data for each state, or its old ones if the fresh would not be selected.

        That is a Metropolis step, so it keeps the joint distribution of the selected draws.
        """
        if self.selection is None:
            return self.simulate_data(states, rng)
        with np.errstate(all="ignore"):
            if self.vectorised:
                fresh = self.simulate_data(states, rng)
            else:
                fresh = Batch(
                    [self._data_or(old, s, rng) for s, old in zip(states.rows, data.rows)]
                )
        rows = np.arange(len(data))
        return (data + fresh).take(rows + len(rows) * self.selection.keeps(fresh))

    def canonical(self, states: Batch) -> Batch:
        """For a model whose labels are arbitrary: the same states with theirs in one order."""
        if not self.has("canonical"):
            return states
        return Batch(columns=self.ask("canonical", states.columns))

    def complete(self, states: Batch, data: Batch | Data, rng: Generator) -> Batch:
        """Put back what a step integrated out, if the model knows how."""
        if not self.has("complete"):
            return states
        return Batch(columns=self.ask("complete", states.columns, _columns(data), rng))

    def log_densities(self, states: Batch, data: Batch | Data) -> dict[str, Array]:
        """The terms of the log density, less any that needs a variable these states lack."""
        found = {}
        for term in self._terms:
            try:
                with np.errstate(all="ignore"):
                    found[term] = self._log_density(term, states, data)
            except InputError as error:
                if not _needs_dropped_variable(error.__cause__, self, states):
                    raise
        return found

    def log_density_function(self) -> Callable[[State, Any], Any]:
        """The model's own code for the whole log density, with no guard around it."""
        if self._takes_whole:
            return self.model.log_density
        prior, likelihood = self.model.log_prior, self.model.log_likelihood
        return lambda state, data: prior(state) + likelihood(state, data)

    def summaries(self, states: Batch, data: Batch | Data) -> dict[str, Array]:
        """The story's own label-free features of each state."""
        if not self.has("summaries"):
            return {}
        return dict(self.ask("summaries", states.columns, _columns(data)))

    def _attempt(self, rng: Generator, calls: int) -> Simulations:
        if self.cannot_simulate:
            raise InputError(self.cannot_simulate)
        if self.vectorised:
            with np.errstate(all="ignore"):
                states, data = self.ask("simulate", rng, (calls,))
            rows = Batch(columns=data) if data else Batch([{}] * calls)
            return Simulations(Batch(columns=states), rows, calls)
        simulate = self.ask("seeded_simulator", rng, otherwise=partial(self.model.simulate, rng))
        pairs, overflow = [], None
        with np.errstate(all="ignore"):
            for _ in range(calls):
                try:
                    pairs.append(simulate())
                except InputError:
                    raise
                except OVERFLOWS as error:
                    overflow = error
                except Exception as error:
                    raise _model_error("simulate", error) from error
        for first in pairs[:1]:
            _require_pair(first)
        return Simulations(
            Batch([pair[0] for pair in pairs]), Batch([pair[1] for pair in pairs]), calls, overflow
        )

    def _data_or(self, otherwise: Any, state: State, rng: Generator) -> Any:
        try:
            return self.ask("simulate_data", state, rng)
        except InputError as error:
            if isinstance(error.__cause__, OVERFLOWS) and self.extremes.names:
                return otherwise
            raise

    def _log_density(self, term: str, states: Batch, data: Batch | Data) -> Array:
        if self.vectorised:
            given = (states.columns,) if term == LOG_PRIOR else (states.columns, _columns(data))
            return np.broadcast_to(self.ask(term, *given), len(states)).astype(float)
        if term == LOG_PRIOR:
            values = self._each(term, lambda f: list(map(f, states.rows)))
        else:
            each = data.rows if isinstance(data, Batch) else [data] * len(states)
            values = self._each(term, lambda f: list(map(f, states.rows, each)))
        try:
            return np.array(values, dtype=float).reshape(len(states))
        except (TypeError, ValueError):
            raise InputError(f"{term} must return one number, not {values[0]!r}.") from None

    def _each(self, method: str, loop: Callable[[Any], list[Any]]) -> list[Any]:
        try:
            return loop(getattr(self.model, method))
        except InputError:
            raise
        except Exception as error:
            raise _model_error(method, error) from error


def is_model(thing: Any) -> bool:
    def has(method: str) -> bool:
        return callable(getattr(thing, method, None))

    return (
        _is_pymc(thing)
        or has("simulate")
        or has(LOG_DENSITY)
        or (has(LOG_PRIOR) and has(LOG_LIKELIHOOD))
    )


def log_joint(densities: Mapping[str, Array]) -> Array | None:
    """The sum of what `log_densities` found, or None if a term is missing."""
    if LOG_DENSITY not in densities and len(densities) < 2:
        return None
    with np.errstate(invalid="ignore"):
        return np.asarray(np.sum(list(densities.values()), 0))


def is_built_in(model: Any) -> bool:
    """Whether the model's `repr` says all that there is to know about it."""
    return type(model).__module__.startswith("reference_models.")


def _is_pymc(model: Any) -> bool:
    return hasattr(model, "free_RVs")


def takes_state_and_data(function: Any) -> bool:
    """A user's class may have a `log_density` of its own, which means something else."""
    try:
        inspect.signature(function).bind("state", "data")
    except TypeError:
        return False
    except ValueError:  # compiled code need not have a signature
        pass
    return True


def _require_pair(returned: Any) -> None:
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


def _columns(data: Batch | Data) -> Any:
    return data.columns if isinstance(data, Batch) else data


def _model_error(method: str, error: Exception) -> InputError:
    return InputError(f"The model's {method} raised {described(error)}")


def _needs_dropped_variable(cause: BaseException | None, story: Story, states: Batch) -> bool:
    """A KeyError for a variable that was integrated out is expected. Any other is a typo."""
    if not isinstance(cause, KeyError) or not cause.args or cause.args[0] in states.rows[0]:
        return False
    return cause.args[0] in story.variable_names()
