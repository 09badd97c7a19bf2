"""The hierarchical Dirichlet process topic model of Teh, Jordan, Beal and Blei (2006).

    beta ~ sticks(concentration)            theta[d] ~ DP(document_concentration, beta)
    phi[k] ~ Dirichlet(word_prior)          tokens as in LDA

The state is `z` and `beta`, the weights of the topics in use; `theta` and `phi` are integrated out.
As in LDA, `log_likelihood` is of `z` and the words. Methods take one state, or one axis of them.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import gammaln, logsumexp

from reference_models.shared import inputs, sticks, views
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
    draw_categorical,
    draw_dirichlet,
    group_sizes,
    normalised,
    rounded,
    sequence_log_evidence,
    summed,
)
from reference_models.shared.spelling import spelled
from reference_models.shared.tokens import token_log_weights, topic_counts, with_words

if TYPE_CHECKING:
    import pymc as pm

_LARGEST_TOPICS = 3
_MOST_STICKS = 25


@dataclass(frozen=True, eq=False, repr=False)
class HDP:
    """The hierarchical Dirichlet process topic model.

    Data: `counts`, as for `LDA`. State: `z` for each token, and `beta`, which `z` indexes.

    Args:
        concentration: The concentration of the corpus-level process. Larger values give more
            topics.
        document_concentration: The concentration of each document's process. Larger values keep its
            topic proportions closer to `beta`.
        word_prior: The Dirichlet prior on each topic's words, a number or a vector.
        n_documents, n_words, document_length: The size of the corpus that `simulate` makes.

    >>> from reference_models import HDP
    >>> state, data = HDP(n_documents=2, n_words=5).simulate(rng)
    >>> data["counts"].shape
    (2, 5)
    """

    concentration: float = 1.0
    document_concentration: float = 1.0
    word_prior: ArrayLike = 1.0
    n_documents: int = 3
    n_words: int = 3
    document_length: int = 3

    vectorised: ClassVar[bool] = True
    is_built_in: ClassVar[bool] = True
    ragged: ClassVar[tuple[str, ...]] = ("beta",)
    estimands: ClassVar[tuple[str, ...]] = ("n_topics",)
    dims: ClassVar[dict[str, tuple[str, ...]]] = {"z": ("token",)}

    def __post_init__(self) -> None:
        inputs.positive("concentration", self.concentration)
        inputs.positive("document_concentration", self.document_concentration)
        word_prior = inputs.concentration("word_prior", self.word_prior)
        object.__setattr__(self, "word_prior", word_prior)
        if word_prior.ndim:
            object.__setattr__(self, "n_words", len(word_prior))

    def __repr__(self) -> str:
        return spelled(self, always=3)

    def prepare(self, data: Data) -> Data:
        counts = inputs.word_counts(data)
        self._word_prior(counts.shape[1])
        return {**data, "counts": counts}

    def canonical(self, state: State) -> State:
        """The same state with topics numbered by first use, and unused ones gone."""
        z, old_labels = by_first_use(state["z"])
        if "beta" not in state:
            return {**state, "z": z}
        return {
            **state,
            "z": z,
            "beta": trimmed(gathered(state["beta"], old_labels), z.max(-1) + 1),
        }

    # Simulation

    def simulate(
        self, rng: Generator, size: tuple[int, ...] = ()
    ) -> tuple[State, dict[str, Array]]:
        """By the restaurant franchise: tokens sit at tables, and tables order topics."""
        documents = np.repeat(np.arange(self.n_documents), self.document_length)
        tables = restaurant(documents, np.array(self.document_concentration), size, rng)
        dishes = restaurant(np.zeros(len(documents)), np.array(self.concentration), size, rng)
        served = np.arange(len(documents)) <= tables.max(-1, keepdims=True)
        table_counts = group_sizes(np.where(served, dishes, len(documents)), len(documents))
        rest = np.full((*size, 1), self.concentration)
        beta = draw_dirichlet(np.concatenate([np.maximum(table_counts, 1e-300), rest], -1), rng)
        phi = draw_dirichlet(
            self._word_prior(self.n_words) * np.ones((*table_counts.shape, 1)), rng
        )
        z = np.take_along_axis(dishes, tables, -1).reshape(*size, self.n_documents, -1)
        z, counts = with_words(z, phi, rng)
        return self.canonical({"z": z, "beta": beta}), {"counts": counts}

    def smaller(self) -> list["HDP"]:
        sizes = [(1, 2), (2, 1), (2, 2)]
        return [
            replace(self, n_documents=documents, document_length=length)
            for documents, length in sizes
            if documents * length < self.n_documents * self.document_length
        ]

    def initial_state(self, data: Data, rng: Generator) -> State:
        n_topics = rng.integers(2, 11)
        z = rng.integers(n_topics, size=int(data["counts"].sum()))
        return self.canonical({"z": z, "beta": rng.dirichlet(np.ones(n_topics + 1))})

    # Densities

    def log_prior(self, state: State) -> Array:
        """The density of the weights of K given atoms of a Dirichlet process."""
        _, beta, used = self._unpacked(state)
        rest = 1 - (beta * used).sum(-1)
        possible = (rest >= -1e-12) & (beta > 0).all(-1)
        each = np.log(self.concentration / np.where(beta > 0, beta, 1)) * used
        total = each.sum(-1) + (self.concentration - 1) * np.log(np.maximum(rest, 1e-15))
        return np.where(possible, total, -np.inf)

    def log_likelihood(self, state: State, data: Data) -> Array:
        z, beta, _ = self._unpacked(state)
        by_document, by_word = self._counts(z, data)
        alpha = self.document_concentration
        shares = alpha * beta[..., None, :]
        cells = np.zeros(by_document.shape)
        seen = by_document > 0  # and most are not
        cells[seen] = gammaln((shares + by_document)[seen])
        cells -= np.where(seen, gammaln(shares), 0)
        topics = summed(cells) + gammaln(alpha) - gammaln(alpha + summed(by_document))
        return summed(topics) + self._words_log_evidence(by_word)

    def summaries(self, state: State, data: Data) -> dict[str, Array]:
        z = by_first_use(state["z"])[0]
        by_document, by_word = self._counts(z, data)
        return {
            "n_topics": z.max(-1) + 1,
            "topics_per_document": np.count_nonzero(by_document, axis=(-2, -1))
            / by_document.shape[-2],
            "topic_sizes": sorted_sizes(z, max(z.max() + 1, _LARGEST_TOPICS))[
                ..., :_LARGEST_TOPICS
            ],
            "same_topic": together(z),
            "log_likelihood_of_z": rounded(self._words_log_evidence(by_word)),
        }

    def displays(self, draws: State, data: Data) -> list[views.Display]:
        by_word = self._counts(draws["z"][::10], data)[1]
        by_size = np.argsort(-by_word.sum(-1), axis=-1, kind="stable")[:, :_LARGEST_TOPICS]
        phi = np.take_along_axis(by_word, by_size[..., None], 1) + self._word_prior(
            by_word.shape[-1]
        )
        phi = (phi / phi.sum(-1, keepdims=True)).mean(0)
        names = [f"topic {place + 1} by size" for place in range(len(phi))]
        words = inputs.names(data, "words", phi.shape[-1])
        return [
            views.number_of("topics", draws["n_topics"]),
            views.top_words("The largest topics' top words", names, words, phi),
            views.co_assignment(draws["z"], "tokens"),
        ]

    # Ground truth

    def pymc_model(self, data: Data) -> "pm.Model":
        """`theta` as normalised Gamma(a) = Gamma(a + 1) exp(-E / a), since a can be minute."""
        import pymc as pm
        import pytensor.tensor as pt

        from reference_models.shared import pymc_parts

        counts = self.prepare(data)["counts"]
        n_sticks = sticks.enough_sticks(self.concentration, self._tables(data), _MOST_STICKS)
        shape = (counts.shape[0], n_sticks)
        with pm.Model() as model:
            log_beta = pymc_parts.log_sticks("beta", self.concentration, n_sticks)
            shares = self.document_concentration * pt.exp(log_beta)
            logs = pt.log(pm.Gamma("boosted", shares + 1, 1, shape=shape))
            logs -= pm.Exponential("shrunk", 1, shape=shape) / shares
            unseen = np.zeros((n_sticks, counts.shape[1]))
            log_phi = pymc_parts.log_dirichlet("phi", self._word_prior(counts.shape[1]), unseen)
            pymc_parts.observe_tokens(
                counts, logs - pt.logsumexp(logs, axis=1, keepdims=True), log_phi
            )
        return model

    def from_pymc_draws(self, draws: State, data: Data, rng: Generator) -> State:
        beta = np.exp(sticks.log_stick_weights(draws["beta_breaks"], np.array(self.concentration)))
        logs = np.log(draws["boosted"]) - draws["shrunk"] / (
            self.document_concentration * beta[:, None]
        )
        log_theta = logs - logsumexp(logs, axis=-1, keepdims=True)
        weights = token_log_weights(log_theta, np.log(normalised(draws["phi_log_gamma"])), data)
        return self.canonical({"z": draw_categorical(weights, rng), "beta": beta})

    def reference_caveat(self, draws: State, data: Data) -> tuple[str, bool]:
        log_beta = sticks.log_stick_weights(draws["beta_breaks"], np.array(self.concentration))
        return sticks.truncation(self.concentration, self._tables(data), log_beta)

    def _tables(self, data: Data) -> int:
        """At least the expected number of tables: only they, not the tokens, draw from `beta`."""
        alpha, lengths = self.document_concentration, np.asarray(data["counts"].sum(1)).ravel()
        return int(np.ceil(((lengths > 0) + alpha * np.log1p(lengths / alpha)).sum()))

    def _unpacked(self, state: State) -> tuple[Array, Array, Array]:
        z, old_labels = by_first_use(state["z"])
        used = np.arange(old_labels.shape[-1]) <= z.max(-1, keepdims=True)
        return z, gathered(state["beta"], old_labels), used

    def _counts(self, z: Array, data: Data) -> tuple[Array, Array]:
        return topic_counts(z, int(z.max()) + 1, data)

    def _words_log_evidence(self, by_word: Array) -> Array:
        return summed(sequence_log_evidence(by_word, self._word_prior(by_word.shape[-1])))

    def _word_prior(self, n_words: int) -> Array:
        return inputs.of_length("word_prior", np.asarray(self.word_prior), n_words, "words")
