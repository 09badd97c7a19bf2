"""One face for every model, so that no check needs to know which kind it has.

A model is any object with `simulate(rng) -> (state, data)`. All else is optional, and is found by
name: `docs/architecture.md` lists the methods. With `vectorised = True`, its methods take and
return arrays with leading axes; otherwise they are called once for each state.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import Array, Data, State
from mcmc_check.draws.symmetry import Symmetry
from mcmc_check.errors import InputError, described
from mcmc_check.models.batch import Batch, copied

LOG_PRIOR, LOG_LIKELIHOOD = "log_prior", "log_likelihood"


class Story:
    def __init__(self, model: Any) -> None:
        if isinstance(model, type):
            raise InputError(f"Pass an instance of {model.__name__}, not the class itself.")
        if not callable(getattr(model, "simulate", None)):
            raise InputError(
                f"A {type(model).__name__} is not a model. Use a story from reference_models, "
                "mc.Model(simulate, ...) or mc.Model.from_pymc(...)."
            )
        self.model = model
        self.vectorised = bool(getattr(model, "vectorised", False))
        self.slow_to_copy = bool(getattr(model, "slow_to_copy", False))

    def has(self, method: str) -> bool:
        return getattr(self.model, method, None) is not None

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

    def prepare(self, data: Any) -> Any:
        return self.ask("prepare", data, otherwise=data)

    def symmetry(self, data: Any) -> Symmetry | None:
        found = self.ask("symmetry", data)
        return Symmetry(**found) if found else None

    def initial_state(self, data: Any, rng: Generator) -> State:
        """The model's own choice of start, or else a draw from the prior."""
        if self.has("initial_state"):
            return dict(self.ask("initial_state", data, rng))
        return copied(self.simulate(rng, 1)[0].rows[0])

    def simulate(self, rng: Generator, size: int) -> tuple[Batch, Batch]:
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
        """The log prior and log likelihood, less any that needs a variable these states lack."""
        found = {}
        for term in filter(self.has, (LOG_PRIOR, LOG_LIKELIHOOD)):
            try:
                with np.errstate(all="ignore"):
                    found[term] = self._log_density(term, states, data)
            except InputError as error:
                if not _needs_dropped_variable(error.__cause__, self, states):
                    raise
        return found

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


def is_built_in(model: Any) -> bool:
    """Whether the model's `repr` says all that there is to know about it."""
    return type(model).__module__.startswith("reference_models.")


def _columns(data: Batch | Data) -> Any:
    return data.columns if isinstance(data, Batch) else data


def _model_error(method: str, error: Exception) -> InputError:
    return InputError(f"The model's {method} raised {described(error)}")


def _needs_dropped_variable(cause: BaseException | None, story: Story, states: Batch) -> bool:
    """A KeyError for a variable that was integrated out is expected. Any other is a typo."""
    if not isinstance(cause, KeyError) or not cause.args or cause.args[0] in states.rows[0]:
        return False
    return cause.args[0] in story.simulate(np.random.default_rng(0), 1)[0].rows[0]
