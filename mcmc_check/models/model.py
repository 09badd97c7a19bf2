"""`Model`: a user's own story, from plain functions or from PyMC."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check import arguments
from mcmc_check.arrays import State
from mcmc_check.draws.symmetry import Symmetry
from mcmc_check.errors import InputError
from mcmc_check.models.story import Story, is_model, takes_state_and_data


class Model:
    """A model, as a simulator, a density, or both.

    `simulate(rng) -> (state, data)` draws from the joint distribution, which allows `validate` and
    `calibrate`. `log_density(state, data)` is the log posterior, which lets `check` and `compare`
    test a run on your own data. It may omit constants, and its prior may be improper. It may be
    given in two parts instead, `log_prior(state)` and `log_likelihood(state, data)`, which makes
    validation sharper. `simulate_data(state, rng) -> data` allows Geweke's test.
    `initial_state(data, rng)` gives random starts where the prior's draws will not do.
    `exchangeable` names a mixture's variables, as in `compare`. `where(data) -> bool` keeps
    only the simulated data sets that the sampler is meant for. As it sees no state, every test
    keeps its level.
    """

    def __init__(
        self,
        simulate: Callable[[Generator], tuple[State, Any]] | None = None,
        log_prior: Callable[[State], Any] | None = None,
        log_likelihood: Callable[[State, Any], Any] | None = None,
        *,
        log_density: Callable[[State, Any], Any] | None = None,
        simulate_data: Callable[[State, Generator], Any] | None = None,
        initial_state: Callable[[Any, Generator], State] | None = None,
        exchangeable: Iterable[str] | None = None,
        where: Callable[[Any], Any] | None = None,
    ) -> None:
        functions = {
            "simulate": simulate,
            "log_prior": log_prior,
            "log_likelihood": log_likelihood,
            "log_density": log_density,
            "simulate_data": simulate_data,
            "initial_state": initial_state,
            "where": where,
        }
        for name, function in functions.items():
            if function is not None and not callable(function):
                raise InputError(f"{name} must be a function, not {type(function).__name__}.")
        self.simulate, self.simulate_data = simulate, simulate_data
        self.log_prior, self.log_likelihood = log_prior, log_likelihood
        self.initial_state = initial_state
        if where is not None:  # a subclass may have a method of this name
            self.where = where
        if log_density is not None:  # or of this one
            if not takes_state_and_data(log_density):
                raise InputError("log_density must take two arguments, (state, data).")
            self.log_density = log_density
        if not is_model(self):
            raise InputError("A model needs `simulate`, or `log_density`, or both.")
        self._symmetry, self.exchangeable = None, arguments.name_list(exchangeable)
        if self.exchangeable and not (story := Story(self)).cannot_simulate:
            states = story.prior_draws(np.random.default_rng(0), 50).columns
            variables = {name: values[None] for name, values in states.items()}
            self._symmetry = Symmetry.named(self.exchangeable, variables)

    @staticmethod
    def from_pymc(
        model: Any,
        *,
        exchangeable: Iterable[str] | None = None,
        where: Callable[[Any], Any] | None = None,
    ) -> "Model":
        """The story of a PyMC model, which is then also the reference.

        The state is its free variables by name, untransformed, and the data its observed ones.
        """
        from mcmc_check.models.from_pymc import PyMCModel

        return PyMCModel(model, exchangeable, where)

    def symmetry(self, data: Any) -> dict[str, Any] | None:
        return self._symmetry.as_dict() if self._symmetry else None

    def __repr__(self) -> str:
        if self.simulate is None:
            return "Model(log_density=...)"
        return f"Model({getattr(self.simulate, '__name__', 'simulate')})"
