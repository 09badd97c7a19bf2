"""Latent Dirichlet allocation, after Blei, Ng and Jordan (2003).

    theta[d] ~ Dirichlet(topic_prior)       phi[k] ~ Dirichlet(word_prior)
    for each token of document d:  z ~ Categorical(theta[d]),  word ~ Categorical(phi[z])

Every method takes states with any leading axes. What a state lacks is integrated out. The prior of
`z` depends on the documents' lengths, which are data, so `log_likelihood` is of `z` and the words.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from reference_models.shared import hyperpriors, inputs, views
from reference_models.shared.arrays import Array, Data, State
from reference_models.shared.clusterings import draw_order, sorted_sizes, swaps_for, together
from reference_models.shared.distributions import (
    counts_log_probability,
    dirichlet_log_density,
    draw_categorical,
    draw_dirichlet,
    draw_from_rows,
    floored_log,
    group_sizes,
    normalised,
    rounded,
    summed,
)
from reference_models.shared.enumeration import Enumeration, all_labellings, few_labellings
from reference_models.shared.errors import InputError
from reference_models.shared.hyperpriors import Gamma
from reference_models.shared.spelling import spelled
from reference_models.shared.tokens import token_log_weights, topic_counts, with_words

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, eq=False, repr=False)
class LDA:
    """The latent Dirichlet allocation topic model.

    Data: `counts` (documents x words, dense or sparse), optionally with the `words`' names.

    State: `z` for each token (by document, then word), `theta`, `phi`, and any sampled prior.

    Args:
        n_topics: The number of topics.
        topic_prior, word_prior: The Dirichlet priors on `theta` and `phi`. Each is a number, a
            vector, or a `Gamma` over a symmetric concentration.
        n_documents, n_words, document_length: The size of the corpus that `simulate` makes.

    >>> from reference_models import LDA
    >>> state, data = LDA(n_topics=2, n_words=5).simulate(rng)
    >>> state["phi"].shape
    (2, 5)
    """

    n_topics: int = 2
    topic_prior: ArrayLike | Gamma = 1.0
    word_prior: ArrayLike | Gamma = 1.0
    n_documents: int = 3
    n_words: int = 3
    document_length: int = 3

    vectorised: ClassVar[bool] = True
    is_built_in: ClassVar[bool] = True
    optimise_starts: ClassVar[bool] = True
    dims: ClassVar[dict[str, tuple[str, ...]]] = {
        "z": ("token",),
        "theta": ("document", "topic"),
        "phi": ("topic", "word"),
    }

    def __post_init__(self) -> None:
        inputs.whole_number("n_topics", self.n_topics, least=1)
        for name in ("topic_prior", "word_prior"):
            object.__setattr__(self, name, hyperpriors.fixed_or_sampled(name, getattr(self, name)))
        if not isinstance(self.topic_prior, Gamma):
            self._topic_prior({})
        if isinstance(self.word_prior, np.ndarray) and self.word_prior.ndim:
            object.__setattr__(self, "n_words", len(self.word_prior))

    def __repr__(self) -> str:
        return spelled(self, always=3)

    # Data

    def prepare(self, data: Data) -> Data:
        counts = inputs.word_counts(data)
        if not isinstance(self.word_prior, Gamma):
            self._word_prior({}, counts.shape[1])
        return {**data, "counts": counts}

    def coords(self, data: Data) -> dict[str, list[object]]:
        return {"word": inputs.names(data, "words", data["counts"].shape[1])}

    def symmetry(self, data: Data) -> dict[str, object] | None:
        return {"axes": {"theta": 1, "phi": 0}, "labels": ["z"]} if self.n_topics > 1 else None

    # Simulation

    def simulate(
        self, rng: Generator, size: tuple[int, ...] = ()
    ) -> tuple[State, dict[str, Array]]:
        state = hyperpriors.draw_sampled(self, rng, size)
        theta = draw_dirichlet(
            self._topic_prior(state) * np.ones((*size, self.n_documents, 1)), rng
        )
        phi = draw_dirichlet(
            self._word_prior(state, self.n_words) * np.ones((*size, self.n_topics, 1)), rng
        )
        documents = np.repeat(np.arange(self.n_documents), self.document_length)
        z = draw_from_rows(theta, np.broadcast_to(documents, (*size, len(documents))), rng)
        z, counts = with_words(z.reshape(*size, self.n_documents, -1), phi, rng)
        return {"z": z, "theta": theta, "phi": phi} | state, {"counts": counts}

    def miniature(self, data: Data) -> "LDA":
        n_words = data["counts"].shape[1]
        return replace(self, n_words=n_words) if n_words <= 8 else self

    def smaller(self) -> list["LDA"]:
        sizes = [(1, 1), (1, 2), (2, 2)]
        return [
            replace(self, n_documents=documents, document_length=length)
            for documents, length in sizes
            if documents * length < self.n_documents * self.document_length
        ]

    def initial_state(self, data: Data, rng: Generator) -> State:
        z = rng.integers(self.n_topics, size=int(data["counts"].sum()))
        return self.complete({"z": z} | hyperpriors.draw_sampled(self, rng), data, rng)

    def complete(self, state: State, data: Data, rng: Generator) -> State:
        state = dict(state)
        if "z" not in state:
            state["z"] = draw_categorical(self._topic_log_weights(state, data), rng)
        by_document, by_word = self._counts(state["z"], data)
        if "theta" not in state:
            state["theta"] = draw_dirichlet(self._topic_prior(state) + by_document, rng)
        if "phi" not in state:
            state["phi"] = draw_dirichlet(self._word_prior(state, by_word.shape[-1]) + by_word, rng)
        return {name: state[name] for name in self.dims} | state

    # Densities

    def log_prior(self, state: State) -> Array:
        total = hyperpriors.log_hyperprior(self, state)
        if "theta" in state:
            total = total + dirichlet_log_density(state["theta"], self._topic_prior(state)).sum(-1)
        if "phi" in state:
            word_prior = self._word_prior(state, state["phi"].shape[-1])
            total = total + dirichlet_log_density(state["phi"], word_prior).sum(-1)
        if "z" not in state:
            return total
        in_topics = summed(group_sizes(state["z"], self.n_topics))
        return np.where(in_topics == np.shape(state["z"])[-1], total, -np.inf)

    def log_likelihood(self, state: State, data: Data) -> Array:
        if "z" not in state:
            return cast(
                Array, np.logaddexp.reduce(self._topic_log_weights(state, data), axis=-1).sum(-1)
            )
        return np.add(*self._terms(state, data))

    def summaries(self, state: State, data: Data) -> dict[str, Array]:
        if "z" not in state:
            return {}
        z = np.asarray(state["z"])
        topics, words = self._terms(
            {k: v for k, v in state.items() if k not in ("theta", "phi")}, data
        )
        return {
            "topic_sizes": sorted_sizes(z, self.n_topics),
            "same_topic": together(z),
            "log_prior_of_z": rounded(topics),
            "log_likelihood_of_z": rounded(words),
        }

    def displays(self, draws: State, data: Data) -> list[views.Display]:
        topics = [f"topic {number}" for number in range(self.n_topics)]
        words = self.coords(data)["word"]
        return [
            views.top_words("Each topic's top words", topics, words, draws["phi"].mean(0)),
            views.co_assignment(draws["z"], "tokens"),
        ]

    # Ground truth

    def can_enumerate(self, data: Data) -> bool:
        few = few_labellings(self.n_topics, int(data["counts"].sum()))
        return few and sum(data["counts"].shape) <= 100 and not hyperpriors.sampled(self)

    def exact_posterior(self, data: Data) -> Enumeration:
        hyperpriors.refuse_enumeration(self)
        data = self.prepare(data)
        states = {"z": all_labellings(self.n_topics, np.full(data["counts"].sum(), -1))}
        return Enumeration.from_log_joint(
            states, self.log_likelihood(states, data), self.symmetry(data)
        )

    def pymc_model(self, data: Data) -> "pm.Model":
        import pymc as pm

        from reference_models.shared.pymc_parts import hyperparameter, log_dirichlet, observe_tokens

        counts = self.prepare(data)["counts"]
        n_documents, n_words = counts.shape
        with pm.Model() as model:
            topic_prior = hyperparameter("topic_prior", self.topic_prior)
            word_prior = hyperparameter("word_prior", self.word_prior)
            observe_tokens(
                counts,
                log_dirichlet(
                    "theta", topic_prior, np.zeros((n_documents, self.n_topics)), self._swaps
                ),
                log_dirichlet("phi", word_prior, np.zeros((self.n_topics, n_words))),
            )
        return model

    def from_pymc_draws(self, draws: State, data: Data, rng: Generator) -> State:
        theta, phi = normalised(draws["theta_log_gamma"]), normalised(draws["phi_log_gamma"])
        order = np.tile(np.arange(self.n_topics), (len(theta), 1))
        if self._swaps is not None:
            order = draw_order(
                floored_log(theta).sum(-2), self._topic_prior({})[0], self._swaps, rng
            )
        elif isinstance(self.topic_prior, Gamma) or len(np.unique(self.topic_prior)) == 1:
            order = rng.permuted(order, axis=1)
        state = {
            "theta": np.take_along_axis(theta, order[:, None], axis=2),
            "phi": np.take_along_axis(phi, order[..., None], axis=1),
        }
        return self.complete(
            state | {name: draws[name] for name in hyperpriors.sampled(self)}, data, rng
        )

    @property
    def _swaps(self) -> Array | None:
        return swaps_for(self.topic_prior, list(range(self.n_topics)))

    def _topic_prior(self, state: State) -> Array:
        return hyperpriors.vector_of(self, "topic_prior", state, self.n_topics, "topics")[
            ..., None, :
        ]

    def _word_prior(self, state: State, n_words: int) -> Array:
        return hyperpriors.vector_of(self, "word_prior", state, n_words, "words")[..., None, :]

    def _counts(self, z: Array, data: Data) -> tuple[Array, Array]:
        # `log_prior` rules out a label that is no topic.
        return topic_counts(np.clip(z, 0, self.n_topics - 1), self.n_topics, data)

    def _terms(self, state: State, data: Data) -> tuple[Array, Array]:
        """The log probability of the topics, and that of the words given them."""
        by_document, by_word = self._counts(state["z"], data)
        topic_prior = self._topic_prior(state)
        word_prior = self._word_prior(state, by_word.shape[-1])
        return (
            summed(counts_log_probability(by_document, state.get("theta"), topic_prior)),
            summed(counts_log_probability(by_word, state.get("phi"), word_prior)),
        )

    def _topic_log_weights(self, state: State, data: Data) -> Array:
        if "theta" not in state or "phi" not in state:
            raise InputError("An LDA state needs z, or else both theta and phi.")
        return token_log_weights(floored_log(state["theta"]), floored_log(state["phi"]), data)
