"""`Model`: a user's own model, from plain functions or from PyMC."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.core import DataSet, InputError, State, arguments
from mcmc_check.draws import Symmetry
from mcmc_check.models.members import takes
from mcmc_check.models.resolved import ResolvedModel, has_simulator_or_density

Where = Callable[[Any], object]
OfStateAndData = Callable[[State, Any], Any]


class Model:
    """A model, as a simulator, a density, or both.

    Args:
        simulate: `simulate(rng) -> (state, data)` draws a state from the prior, and data given that
            state. `validate` and `calibrate` need it.
        log_prior: `log_prior(state)`, the log prior density.
        log_likelihood: `log_likelihood(state, data)`. Giving the prior and the likelihood
            separately makes the tests on simulated data more powerful.
        log_density: `log_density(state, data)`, their sum, for tests on your own data. It may
            omit constants, and its prior may be improper.
        simulate_data: `simulate_data(state, rng) -> data`, which allows Geweke's test.
        initial_state: `initial_state(data, rng)`, a random starting point, for models in which a
            draw from the prior is not a usable one.
        exchangeable: A mixture's variables, as in `compare`.
        where: `where(data) -> bool` keeps only the simulated data sets that the sampler is meant
            for. Since it does not see the state, the false-alarm rate is unchanged.

    >>> mc.Model(log_density=lambda state, data: -(state["x"] ** 2) / 2)
    Model(log_density=...)
    """

    def __init__(
        self,
        simulate: Callable[[Generator], tuple[State, DataSet]] | None = None,
        log_prior: Callable[[State], object] | None = None,
        log_likelihood: OfStateAndData | None = None,
        *,
        log_density: OfStateAndData | None = None,
        simulate_data: Callable[[State, Generator], DataSet] | None = None,
        initial_state: Callable[[Any, Generator], State] | None = None,
        exchangeable: Iterable[str] | None = None,
        where: Where | None = None,
    ) -> None:
        for name, given in list(locals().items()):
            if name not in ("self", "exchangeable") and not (given is None or callable(given)):
                raise InputError(f"{name} must be a function, not {type(given).__name__}.")
        self.simulate, self.simulate_data = simulate, simulate_data
        self.log_prior, self.log_likelihood = log_prior, log_likelihood
        self.initial_state = initial_state
        if where is not None:  # a subclass may have a method of this name
            if not takes(where, 1):
                raise InputError("`where` must take one argument, (data).")
            self.where = where
        if log_density is not None:  # or of this one
            if not takes(log_density, 2):
                raise InputError("log_density must take two arguments, (state, data).")
            self.log_density = log_density
        if not has_simulator_or_density(self):
            raise InputError("A model needs `simulate`, or `log_density`, or both.")
        self._symmetry, self.exchangeable = None, arguments.name_list(exchangeable)
        if self.exchangeable and not (resolved := ResolvedModel(self)).cannot_simulate:
            states = resolved.prior_draws(np.random.default_rng(0), 50).columns
            variables = {name: values[None] for name, values in states.items()}
            self._symmetry = Symmetry.named(self.exchangeable, variables)

    @staticmethod
    def from_pymc(
        model: object, *, exchangeable: Iterable[str] | None = None, where: Where | None = None
    ) -> "Model":
        """Make a model from a PyMC model. NUTS on that model then serves as the reference.

        Args:
            model: A `pymc.Model`. The state is its free variables by name, untransformed, and the
                data are its observed ones.
            exchangeable: As in `Model`.
            where: As in `Model`.

        >>> import pymc as pm
        >>> with pm.Model() as theirs:
        ...     y = pm.Normal("y", pm.Normal("mu"), observed=[0.3, 1.2])
        >>> mc.Model.from_pymc(theirs)
        Model.from_pymc(mu)
        """
        from mcmc_check.models.from_pymc import PyMCModel

        return BackedModel(PyMCModel(model), exchangeable, where)

    def symmetry(self, data: DataSet) -> dict[str, object] | None:
        return self._symmetry.as_dict() if self._symmetry else None

    def __repr__(self) -> str:
        if self.simulate is None:
            return "Model(log_density=...)"
        return f"Model({getattr(self.simulate, '__name__', 'simulate')})"


class BackedModel(Model):
    """A `Model` whose members are another object's."""

    def __init__(
        self, backend: object, exchangeable: Iterable[str] | None, where: Where | None
    ) -> None:
        self._backend = backend
        names = ("simulate", "log_prior", "log_likelihood", "simulate_data", "initial_state")
        members = {name: getattr(backend, name, None) for name in names}
        super().__init__(**members, exchangeable=exchangeable, where=where)

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._backend, name)

    def __repr__(self) -> str:
        return repr(self._backend)
