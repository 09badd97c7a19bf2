"""Multinomial components under a Dirichlet prior, with the methods of `NormalWishart`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.random import Generator

from reference_models.shared import inputs
from reference_models.shared.arrays import Array, Data, State
from reference_models.shared.distributions import (
    dirichlet_log_density,
    document_log_likelihoods,
    draw_dirichlet,
    floored_log,
    normalised,
    product,
    sequence_log_evidence,
    weighted_sum,
)

if TYPE_CHECKING:
    import pytensor.tensor as pt


@dataclass(frozen=True, eq=False)
class Multinomials:
    prior: Array
    n_words: int  # in simulations
    document_length: int

    parameters: ClassVar[tuple[str, ...]] = ("theta",)

    def prepare(self, data: Data) -> Data:
        counts = inputs.word_counts(data)
        self._prior(counts.shape[1])
        return {**data, "counts": counts}

    def n_items(self, data: Data) -> int:
        return int(np.shape(data["counts"])[-2])

    def draw_prior(self, shape: tuple[int, ...], rng: Generator) -> State:
        return {"theta": draw_dirichlet(self._prior(self.n_words) * np.ones((*shape, 1)), rng)}

    def draw_posterior(self, members: Array, data: Data, rng: Generator) -> State:
        counts = product(members, data["counts"])
        return {"theta": draw_dirichlet(self._prior(counts.shape[-1]) + counts, rng)}

    def simulate_data(self, parameters: State, z: Array, rng: Generator) -> dict[str, Array]:
        words = np.take_along_axis(parameters["theta"], z[..., None], axis=-2)
        return {"counts": rng.multinomial(self.document_length, words)}

    def log_prior(self, parameters: State) -> Array:
        theta = parameters["theta"]
        return dirichlet_log_density(theta, self._prior(theta.shape[-1]))

    def log_likelihood(self, members: Array, data: Data, parameters: State) -> Array:
        return weighted_sum(product(members, data["counts"]), floored_log(parameters["theta"]))

    def log_evidence(self, members: Array, data: Data) -> Array:
        counts = product(members, data["counts"])
        return sequence_log_evidence(counts, self._prior(counts.shape[-1]))

    def item_log_densities(self, data: Data, parameters: State) -> Array:
        return document_log_likelihoods(data["counts"], parameters["theta"])

    def pymc_log_densities(self, data: Data, n_components: int) -> "pt.TensorVariable":
        from reference_models.shared import pymc_parts

        unseen = np.zeros((n_components, data["counts"].shape[1]))
        log_theta = pymc_parts.log_dirichlet("theta", self._prior(unseen.shape[1]), unseen)
        return pymc_parts.sparse_product(data["counts"], log_theta, n_components)

    def from_pymc_draws(self, draws: State) -> State:
        return {"theta": normalised(draws["theta_log_gamma"])}

    def _prior(self, n_words: int) -> Array:
        return inputs.of_length("prior", self.prior, n_words, "words")
