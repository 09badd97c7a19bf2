"""A Dirichlet-process mixture, with Gaussian or multinomial components.

    z ~ Chinese restaurant process(concentration)
    each cluster's parameters ~ prior              each item ~ its cluster's distribution

Labels may be any integers. Where a state has parameters, `z` indexes them and their number varies.
Methods take one state, or many along one leading axis.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import gammaln

from reference_models.shared import hyperpriors, inputs, sticks, views
from reference_models.shared.arrays import Array, Data, State
from reference_models.shared.clusterings import (
    by_first_use,
    gathered,
    restaurant,
    sorted_sizes,
    together,
    trimmed,
)
from reference_models.shared.distributions import (
    draw_by_inversion,
    group_sizes,
    membership,
    rounded,
    summed,
)
from reference_models.shared.enumeration import MAX_PARTITIONED, Enumeration, all_partitions
from reference_models.shared.hyperpriors import Gamma
from reference_models.shared.multinomials import Multinomials
from reference_models.shared.normal_wishart import NormalWishart
from reference_models.shared.spelling import spelled

if TYPE_CHECKING:
    import pymc as pm

_LARGEST_CLUSTERS = 3


@dataclass(frozen=True, eq=False, repr=False)
class DirichletProcessMixture:
    """A Dirichlet process mixture of Gaussians or of multinomials.

    State: `z`, then `mu` and `precision` or `theta`, and `concentration` if that is sampled.

    Args:
        concentration: A number, or a `Gamma` to sample it. Larger values give more clusters.
        prior: A `NormalWishart` for data `x`, or a Dirichlet's number or vector for `counts`.
        n_points: How many items `simulate` makes.
        n_words, document_length: The vocabulary and length of those items, if they are documents.

    >>> from reference_models import DirichletProcessMixture
    >>> state, data = DirichletProcessMixture(n_points=5).simulate(rng)
    >>> data["x"].shape
    (5, 1)
    """

    concentration: float | Gamma = 1.0
    prior: NormalWishart | ArrayLike = field(default_factory=NormalWishart)
    n_points: int = 8
    n_words: int = 4
    document_length: int = 4

    vectorised: ClassVar[bool] = True
    is_built_in: ClassVar[bool] = True
    estimands: ClassVar[tuple[str, ...]] = ("n_clusters", "predictive")
    dims: ClassVar[dict[str, tuple[str, ...]]] = {"z": ("point",)}

    def __post_init__(self) -> None:
        if not isinstance(self.concentration, Gamma):
            inputs.positive("concentration", self.concentration)
        if not isinstance(self.prior, NormalWishart):
            prior = inputs.concentration("prior", self.prior)
            object.__setattr__(self, "prior", prior)
            object.__setattr__(self, "n_words", len(prior) if prior.ndim else self.n_words)

    def __repr__(self) -> str:
        return spelled(self, always=2)

    @cached_property
    def components(self) -> NormalWishart | Multinomials:
        if isinstance(self.prior, NormalWishart):
            return self.prior
        return Multinomials(np.asarray(self.prior), self.n_words, self.document_length)

    @property
    def ragged(self) -> tuple[str, ...]:
        return self.components.parameters

    def prepare(self, data: Data) -> Data:
        return self.components.prepare(data)

    def canonical(self, state: State) -> State:
        """The same state with clusters numbered by first use, and empty ones gone."""
        z, parameters = self._unpacked(state)
        return {**state, "z": z} | self._packed(z, parameters)

    # Simulation

    def simulate(
        self, rng: Generator, size: tuple[int, ...] = ()
    ) -> tuple[State, dict[str, Array]]:
        state = hyperpriors.draw_sampled(self, rng, size)
        z = restaurant(np.zeros(self.n_points), self._concentration(state), size, rng)
        parameters = self.components.draw_prior((*size, z.max() + 1), rng)
        data = self.components.simulate_data(parameters, z, rng)
        return {"z": z} | self._packed(z, parameters) | state, data

    def simulate_data(self, state: State, rng: Generator) -> dict[str, Array]:
        z, parameters = self._unpacked(state)
        return self.components.simulate_data(parameters, z, rng)

    def miniature(self, data: Data) -> "DirichletProcessMixture":
        n_items = self.components.n_items(data)
        return replace(self, n_points=n_items) if 3 <= n_items <= 8 else self

    def smaller(self) -> list["DirichletProcessMixture"]:
        return [replace(self, n_points=n) for n in range(1, min(self.n_points, 5))]

    def initial_state(self, data: Data, rng: Generator) -> State:
        n_items = self.components.n_items(data)
        z = rng.integers(rng.integers(1, min(n_items, 12) + 1), size=n_items)
        return self.complete({"z": z} | hyperpriors.draw_sampled(self, rng), data, rng)

    def complete(self, state: State, data: Data, rng: Generator) -> State:
        z, parameters = self._unpacked(state)
        parameters = parameters or self.components.draw_posterior(_members(z), data, rng)
        return {**state, "z": z} | self._packed(z, parameters)

    # Densities

    def log_prior(self, state: State) -> Array:
        z, parameters = self._unpacked(state)
        sizes, alpha = group_sizes(z, z.max() + 1), self._concentration(state)
        each = np.log(alpha)[..., None] + gammaln(np.arange(z.shape[-1] + 1).clip(1))[sizes]
        if parameters:
            each = each + self.components.log_prior(parameters)
        total = summed(np.where(sizes > 0, each, 0)) + gammaln(alpha) - gammaln(alpha + z.shape[-1])
        return cast(Array, total + hyperpriors.log_hyperprior(self, state))

    def log_likelihood(self, state: State, data: Data) -> Array:
        z, parameters = self._unpacked(state)
        if parameters:
            return cast(
                Array, self.components.log_likelihood(_members(z), data, parameters).sum(-1)
            )
        return summed(self.components.log_evidence(_members(z), data))

    def predictive(self, state: State, data: Data, points: Array) -> Array:
        """The density of one more point, given the labels. The last component is a new one."""
        z, alpha = by_first_use(state["z"])[0], self._concentration(state)
        members = membership(z, z.max() + 2)
        weights = summed(members)
        weights[..., -1] = alpha
        weights /= summed(weights)[..., None]
        return cast(NormalWishart, self.prior).mixed_predictive(members, weights, data, points)

    def summaries(self, state: State, data: Data) -> dict[str, Array]:
        z = by_first_use(state["z"])[0]
        found = {
            "n_clusters": z.max(-1) + 1,
            "cluster_sizes": sorted_sizes(z, max(z.max() + 1, _LARGEST_CLUSTERS))[
                ..., :_LARGEST_CLUSTERS
            ],
            "same_cluster": together(z),
        }
        if isinstance(self.prior, NormalWishart):
            found["predictive"] = rounded(self.predictive(state, data, views.landmarks(data["x"])))
        return found

    def displays(self, draws: State, data: Data) -> list[views.Display]:
        shown = [
            views.co_assignment(draws["z"], "items"),
            views.number_of("clusters", draws["n_clusters"]),
        ]
        if not isinstance(self.prior, NormalWishart):
            return shown
        few = {name: values[::4] for name, values in draws.items()}
        return [
            views.predictive_density(data, lambda at: self.predictive(few, data, at).mean(0)),
            *shown,
        ]

    # Ground truth

    def can_enumerate(self, data: Data) -> bool:
        width = np.shape(data["x"])[1] ** 2 if "x" in data else data["counts"].shape[1]
        few = self.components.n_items(data) <= (MAX_PARTITIONED if width <= 200 else 6)
        return few and not hyperpriors.sampled(self)

    def exact_posterior(self, data: Data) -> Enumeration:
        hyperpriors.refuse_enumeration(self)
        data = self.prepare(data)
        states = {"z": all_partitions(self.components.n_items(data))}
        log_joint = self.log_prior(states) + self.log_likelihood(states, data)
        return Enumeration.from_log_joint(states, log_joint, {"labels": ["z"]})

    def pymc_model(self, data: Data) -> "pm.Model":
        import pymc as pm

        from reference_models.shared import pymc_parts

        data = self.prepare(data)
        n_sticks = sticks.enough_sticks(self.concentration, self.components.n_items(data))
        with pm.Model() as model:
            concentration = pymc_parts.hyperparameter("concentration", self.concentration)
            log_weights = pymc_parts.log_sticks("weight", concentration, n_sticks)
            pymc_parts.observe_mixture(
                log_weights, self.components.pymc_log_densities(data, n_sticks)
            )
        return model

    def from_pymc_draws(self, draws: State, data: Data, rng: Generator) -> State:
        parameters = self.components.from_pymc_draws(draws)
        log_weights = self._log_weights(draws)[:, None] + self.components.item_log_densities(
            data, parameters
        )
        hyperparameters = {name: draws[name] for name in hyperpriors.sampled(self)}
        return self.canonical(
            {"z": draw_by_inversion(log_weights, rng)} | parameters | hyperparameters
        )

    def reference_caveat(self, draws: State, data: Data) -> tuple[str, bool]:
        n_items = self.components.n_items(data)
        return sticks.truncation(self.concentration, n_items, self._log_weights(draws))

    def _log_weights(self, draws: State) -> Array:
        return sticks.log_stick_weights(draws["weight_breaks"], self._concentration(draws))

    def _concentration(self, state: State) -> Array:
        return hyperpriors.value_of(self, "concentration", state)

    def _unpacked(self, state: State) -> tuple[Array, State]:
        """Labels by first use, and any parameters as regular arrays in that order."""
        z, old_labels = by_first_use(state["z"])
        names = self.ragged if all(name in state for name in self.ragged) else ()
        return z, {name: gathered(state[name], old_labels) for name in names}

    def _packed(self, z: Array, parameters: State) -> State:
        return {name: trimmed(values, z.max(-1) + 1) for name, values in parameters.items()}


def _members(z: Array) -> Array:
    return membership(z, z.max() + 1)
