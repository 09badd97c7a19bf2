"""One face for every model, so that no check needs to know which kind it has.

A model is any object with `simulate(rng) -> (state, data)`, or a density, or both. All else is
optional, and is found by name: `docs/architecture.md` lists the methods. With `vectorised = True`,
its methods take and return arrays with leading axes; otherwise they are called once for each state.
"""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import Array, Data, State
from mcmc_check.draws.symmetry import Symmetry, Variables
from mcmc_check.errors import InputError, described
from mcmc_check.models.batch import Batch, copied

LOG_PRIOR, LOG_LIKELIHOOD, LOG_DENSITY = "log_prior", "log_likelihood", "log_density"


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
            return list(self.simulate(np.random.default_rng(0), 1)[0].rows[0])
        return list(getattr(self.model, "free_variables", ()))

    def example_data(self) -> Mapping[str, Any]:
        """Data of the form that the model takes, if it has or can make any."""
        with suppress(InputError):
            example = self.simulate(np.random.default_rng(0), 1)[1].rows[0]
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
        """The model's own choice of start, or else a draw from the prior."""
        if self.has("initial_state"):
            return dict(self.ask("initial_state", data, rng))
        if not self.has("simulate"):
            raise InputError(
                "A model with only a density has no start for a chain. Pass init={...}, or give "
                "the model an `initial_state(data, rng)`."
            )
        return copied(self.simulate(rng, 1)[0].rows[0])

    def simulate(self, rng: Generator, size: int) -> tuple[Batch, Batch]:
        if self.cannot_simulate:
            raise InputError(self.cannot_simulate)
        if self.vectorised:
            states, data = self.ask("simulate", rng, (size,))
            return Batch(columns=states), Batch(columns=data) if data else Batch([{}] * size)
        pairs = self._each("simulate", lambda simulate: [simulate(rng) for _ in range(size)])
        first = pairs[0]
        if not (isinstance(first, tuple | list) and len(first) == 2):
            raise InputError(f"simulate must return (state, data), not a {type(first).__name__}.")
        if not isinstance(first[0], Mapping) or not first[0]:
            raise InputError("The state that simulate returns must be a dict of arrays or numbers.")
        return Batch([pair[0] for pair in pairs]), Batch([pair[1] for pair in pairs])

    def simulate_data(self, states: Batch, rng: Generator) -> Batch:
        if self.vectorised:
            return Batch(columns=self.ask("simulate_data", states.columns, rng))
        return Batch(self._each("simulate_data", lambda f: [f(row, rng) for row in states.rows]))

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


def _columns(data: Batch | Data) -> Any:
    return data.columns if isinstance(data, Batch) else data


def _model_error(method: str, error: Exception) -> InputError:
    return InputError(f"The model's {method} raised {described(error)}")


def _needs_dropped_variable(cause: BaseException | None, story: Story, states: Batch) -> bool:
    """A KeyError for a variable that was integrated out is expected. Any other is a typo."""
    if not isinstance(cause, KeyError) or not cause.args or cause.args[0] in states.rows[0]:
        return False
    return cause.args[0] in story.variable_names()
