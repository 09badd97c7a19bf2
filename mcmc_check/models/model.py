"""`Model`: a user's own story, from plain functions or from PyMC."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check import arguments
from mcmc_check.arrays import State
from mcmc_check.draws.symmetry import Symmetry
from mcmc_check.errors import InputError
from mcmc_check.models.story import Story


class Model:
    """A generative story.

    `simulate(rng) -> (state, data)` draws from the joint distribution, and is all that is needed.
    `log_prior(state)` and `log_likelihood(state, data)` make the checks sharper, and may omit
    constants. `simulate_data(state, rng) -> data` allows Geweke's test.
    `initial_state(data, rng)` gives random starts where the prior's draws will not do.
    `exchangeable` names a mixture's variables, as in `compare`.
    """

    def __init__(
        self,
        simulate: Callable[[Generator], tuple[State, Any]],
        log_prior: Callable[[State], Any] | None = None,
        log_likelihood: Callable[[State, Any], Any] | None = None,
        *,
        simulate_data: Callable[[State, Generator], Any] | None = None,
        initial_state: Callable[[Any, Generator], State] | None = None,
        exchangeable: Iterable[str] | None = None,
    ) -> None:
        self.simulate, self.simulate_data = simulate, simulate_data
        self.log_prior, self.log_likelihood = log_prior, log_likelihood
        self.initial_state = initial_state
        for name in ("simulate", "simulate_data", "log_prior", "log_likelihood", "initial_state"):
            function = getattr(self, name)
            if not callable(function) and (function is not None or name == "simulate"):
                raise InputError(f"{name} must be a function, not {type(function).__name__}.")
        self._symmetry = None
        if names := arguments.name_list(exchangeable):
            states = Story(self).simulate(np.random.default_rng(0), 50)[0].columns
            self._symmetry = Symmetry.named(names, {name: v[None] for name, v in states.items()})

    @staticmethod
    def from_pymc(model: Any, *, exchangeable: Iterable[str] | None = None) -> "Model":
        """The story of a PyMC model, which is then also the reference.

        The state is its free variables by name, untransformed, and the data its observed ones.
        """
        from mcmc_check.models.from_pymc import PyMCModel

        return PyMCModel(model, exchangeable)

    def symmetry(self, data: Any) -> dict[str, Any] | None:
        return self._symmetry.as_dict() if self._symmetry else None

    def __repr__(self) -> str:
        return f"Model({getattr(self.simulate, '__name__', 'simulate')})"
