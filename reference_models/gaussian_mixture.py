"""A finite mixture of Gaussians.

    pi ~ Dirichlet(concentration / K)       mu[k], precision[k] ~ prior
    z[i] ~ Categorical(pi)                  x[i] ~ Normal(mu[z[i]], precision[z[i]]^-1)

Every method takes states with any leading axes. What a state lacks is integrated out.
"""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.random import Generator
from scipy.special import logsumexp

from reference_models.shared import inputs, views
from reference_models.shared.arrays import Array, Data, State
from reference_models.shared.clusterings import sorted_sizes, together
from reference_models.shared.distributions import (
    draw_by_inversion,
    draw_categorical,
    draw_dirichlet,
    floored_log,
    labels_log_prior,
    membership,
    normalised,
    rounded,
    summed,
)
from reference_models.shared.enumeration import Enumeration, all_labellings, few_labellings
from reference_models.shared.errors import InputError
from reference_models.shared.normal_wishart import NormalWishart
from reference_models.shared.spelling import spelled

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, eq=False, repr=False)
class GaussianMixture:
    """A finite mixture of multivariate Gaussians.

    Data: `x` (points x dimensions), optionally with names for its `columns`.

    State: `z`, `pi`, `mu`, `precision`.

    Args:
        n_components: K, the number of components.
        concentration: The total of the symmetric Dirichlet prior on `pi`.
        prior: The prior of each component's `mu` and `precision`. It sets the number of dimensions.
        n_points: How many points `simulate` makes.

    >>> from reference_models import GaussianMixture
    >>> state, data = GaussianMixture(n_components=3).simulate(rng)
    >>> state["mu"].shape, data["x"].shape
    ((3, 1), (8, 1))
    """

    n_components: int = 2
    concentration: float = 2.0
    prior: NormalWishart = field(default_factory=NormalWishart)
    n_points: int = 8

    vectorised: ClassVar[bool] = True
    is_built_in: ClassVar[bool] = True
    optimise_starts: ClassVar[bool] = True
    estimands: ClassVar[tuple[str, ...]] = ("predictive",)
    dims: ClassVar[dict[str, tuple[str, ...]]] = {
        "z": ("point",),
        "pi": ("component",),
        "mu": ("component", "dimension"),
        "precision": ("component", "dimension", "dimension_2"),
    }

    def __post_init__(self) -> None:
        inputs.whole_number("n_components", self.n_components, least=1)
        inputs.positive("concentration", self.concentration)
        if not isinstance(self.prior, NormalWishart):
            raise InputError(f"prior must be a NormalWishart, not {type(self.prior).__name__}.")

    def __repr__(self) -> str:
        return spelled(self, always=3)

    @property
    def weight_prior(self) -> Array:
        return np.full(self.n_components, self.concentration / self.n_components)

    # Data

    def prepare(self, data: Data) -> Data:
        return self.prior.prepare(data)

    def coords(self, data: Data) -> dict[str, list[object]]:
        names = inputs.names(data, "columns", self.prior.n_dimensions)
        return {"dimension": names, "dimension_2": names}

    def symmetry(self, data: Data) -> dict[str, object] | None:
        axes = dict.fromkeys(("pi", "mu", "precision"), 0)
        return {"axes": axes, "labels": ["z"]} if self.n_components > 1 else None

    # Simulation

    def simulate(
        self, rng: Generator, size: tuple[int, ...] = ()
    ) -> tuple[State, dict[str, Array]]:
        pi = draw_dirichlet(self.weight_prior * np.ones((*size, 1)), rng)
        z = draw_categorical(np.repeat(np.log(pi)[..., None, :], self.n_points, -2), rng)
        state = {"z": z, "pi": pi} | self.prior.draw_prior(pi.shape, rng)
        return state, self.simulate_data(state, rng)

    def simulate_data(self, state: State, rng: Generator) -> dict[str, Array]:
        return self.prior.simulate_data(state, np.asarray(state["z"]), rng)

    def miniature(self, data: Data) -> "GaussianMixture":
        return replace(self, n_points=len(data["x"])) if 3 <= len(data["x"]) <= 8 else self

    def smaller(self) -> list["GaussianMixture"]:
        return [replace(self, n_points=n) for n in range(1, min(self.n_points, 5))]

    def initial_state(self, data: Data, rng: Generator) -> State:
        """Points go to the nearest of some centres chosen at random, as k-means would start."""
        x = data["x"] / np.sqrt(np.diag(self.prior.inverse_scale))
        centres = x[rng.integers(len(x), size=self.n_components)]
        z = draw_categorical(-((x[:, None] - centres) ** 2).sum(-1) / 2, rng)
        return self.complete({"z": z}, data, rng)

    def complete(self, state: State, data: Data, rng: Generator) -> State:
        """Draw what `state` has integrated out, from its conditional."""
        state = dict(state)
        if "z" not in state:
            state["z"] = draw_by_inversion(self._component_log_weights(state, data), rng)
        members = membership(state["z"], self.n_components)
        if "pi" not in state:
            state["pi"] = draw_dirichlet(self.weight_prior + members.sum(-1), rng)
        if not self._has_parameters(state):
            state |= self.prior.draw_posterior(members, data, rng)
        return {name: state[name] for name in self.dims} | state

    # Densities

    def log_prior(self, state: State) -> Array:
        total = labels_log_prior(state, self.weight_prior)
        return total + self.prior.log_prior(state).sum(-1) if self._has_parameters(state) else total

    def log_likelihood(self, state: State, data: Data) -> Array:
        if "z" not in state:
            return cast(Array, logsumexp(self._component_log_weights(state, data), axis=-1).sum(-1))
        members = membership(state["z"], self.n_components)
        if self._has_parameters(state):
            return cast(Array, self.prior.log_likelihood(members, data, state).sum(-1))
        return summed(self.prior.log_evidence(members, data))

    def predictive(self, z: Array, data: Data, points: Array) -> Array:
        """The density of one more point, given the labels."""
        members = membership(z, self.n_components)
        weights = (summed(members) + self.weight_prior) / (z.shape[-1] + self.concentration)
        return self.prior.mixed_predictive(members, weights, data, points)

    def summaries(self, state: State, data: Data) -> dict[str, Array]:
        if "z" not in state:
            return {}
        z = np.asarray(state["z"])
        return {
            "cluster_sizes": sorted_sizes(z, self.n_components),
            "same_cluster": together(z),
            "predictive": rounded(self.predictive(z, data, views.landmarks(data["x"]))),
        }

    def displays(self, draws: State, data: Data) -> list[views.Display]:
        z = draws["z"]
        return [
            views.predictive_density(data, lambda at: self.predictive(z[::4], data, at).mean(0)),
            views.co_assignment(z, "points"),
            views.number_of(
                "occupied components", (sorted_sizes(z, self.n_components) > 0).sum(-1)
            ),
        ]

    # Ground truth

    def can_enumerate(self, data: Data) -> bool:
        return few_labellings(self.n_components, len(data["x"])) and self.prior.n_dimensions <= 8

    def exact_posterior(self, data: Data) -> Enumeration:
        data = self.prepare(data)
        states = {"z": all_labellings(self.n_components, np.full(len(data["x"]), -1))}
        log_joint = self.log_prior(states) + self.log_likelihood(states, data)
        return Enumeration.from_log_joint(states, log_joint, self.symmetry(data))

    def pymc_model(self, data: Data) -> "pm.Model":
        import pymc as pm

        from reference_models.shared import pymc_parts

        with pm.Model() as model:
            log_pi = pymc_parts.log_dirichlet("pi", self.weight_prior, np.zeros(self.n_components))
            log_densities = self.prior.pymc_log_densities(self.prepare(data), self.n_components)
            pymc_parts.observe_mixture(log_pi, log_densities)
        return model

    def from_pymc_draws(self, draws: State, data: Data, rng: Generator) -> State:
        """Components are shuffled, since NUTS keeps to one of the equally likely orders."""
        state = {"pi": normalised(draws["pi_log_gamma"])} | self.prior.from_pymc_draws(draws)
        order = rng.random(state["pi"].shape).argsort(-1)
        shuffled = {name: v[np.arange(len(order))[:, None], order] for name, v in state.items()}
        return self.complete(shuffled, data, rng)

    def _has_parameters(self, state: State) -> bool:
        return all(name in state for name in self.prior.parameters)

    def _component_log_weights(self, state: State, data: Data) -> Array:
        if "pi" not in state or not self._has_parameters(state):
            raise InputError("A mixture's state needs z, or else all of pi, mu and precision.")
        return floored_log(state["pi"])[..., None, :] + self.prior.item_log_densities(data, state)
