"""Naive Bayes: a finite mixture of multinomials, after Resnik and Hardisty (2010).

    pi ~ Dirichlet(class_prior)          theta[k] ~ Dirichlet(word_prior)
    z[d] ~ Categorical(pi)               each token of document d ~ Categorical(theta[z[d]])

Every method takes states with any leading axes. What a state lacks is integrated out.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import logsumexp, softmax

from reference_models.shared import hyperpriors, inputs, views
from reference_models.shared.arrays import Array, Data, State
from reference_models.shared.clusterings import draw_order, sorted_sizes, swaps_for, together
from reference_models.shared.distributions import (
    counts_log_probability,
    dirichlet_log_density,
    document_log_likelihoods,
    draw_by_inversion,
    draw_categorical,
    draw_dirichlet,
    floored_log,
    labels_log_prior,
    membership,
    normalised,
    product,
    rounded,
)
from reference_models.shared.enumeration import Enumeration, all_labellings, few_labellings
from reference_models.shared.errors import InputError
from reference_models.shared.hyperpriors import Gamma
from reference_models.shared.spelling import spelled

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, eq=False, repr=False)
class NaiveBayes:
    """The Naive Bayes model of documents, whose classes may be known or unknown.

    State: `z`, `pi`, `theta`, and any sampled prior.

    Data: `counts` (documents x words, dense or sparse); optionally `labels` (-1: unknown) and
    the names of the `words` and `classes`.

    Args:
        n_classes: The number of classes.
        class_prior, word_prior: The Dirichlet priors on `pi` and `theta`. Each is a number, a
            vector, or a `Gamma` over a symmetric concentration.
        n_documents, n_words, document_length: The size of the corpus that `simulate` makes.
        n_labelled: How many of those documents, from the first, come with their label.

    >>> from reference_models import NaiveBayes
    >>> state, data = NaiveBayes(n_classes=3).simulate(rng)
    >>> state["theta"].shape
    (3, 4)
    """

    n_classes: int = 2
    class_prior: ArrayLike | Gamma = 1.0
    word_prior: ArrayLike | Gamma = 1.0
    n_documents: int = 6
    n_words: int = 4
    document_length: int = 4
    n_labelled: int = 0

    vectorised: ClassVar[bool] = True
    is_built_in: ClassVar[bool] = True
    optimise_starts: ClassVar[bool] = True
    dims: ClassVar[dict[str, tuple[str, ...]]] = {
        "z": ("document",),
        "pi": ("class",),
        "theta": ("class", "word"),
    }

    def __post_init__(self) -> None:
        inputs.whole_number("n_classes", self.n_classes, least=1)
        for name in ("class_prior", "word_prior"):
            object.__setattr__(self, name, hyperpriors.fixed_or_sampled(name, getattr(self, name)))
        if not isinstance(self.class_prior, Gamma):
            object.__setattr__(self, "class_prior", self._class_prior({}))
        if isinstance(self.word_prior, np.ndarray) and self.word_prior.ndim:
            object.__setattr__(self, "n_words", len(self.word_prior))

    def __repr__(self) -> str:
        return spelled(self, always=3)

    # Data

    def prepare(self, data: Data) -> Data:
        """The data checked, with `labels` filled in."""
        counts = inputs.word_counts(data)
        if not isinstance(self.word_prior, Gamma):
            self._word_prior({}, counts.shape[1])
        labels = inputs.known_labels(data, counts.shape[0], self.n_classes)
        return {**data, "counts": counts, "labels": labels}

    def coords(self, data: Data) -> dict[str, list[object]]:
        return {
            "class": inputs.names(data, "classes", self.n_classes),
            "word": inputs.names(data, "words", data["counts"].shape[1]),
        }

    def symmetry(self, data: Data) -> dict[str, object] | None:
        """Classes with no labelled document can trade places."""
        free = np.setdiff1d(np.arange(self.n_classes), data["labels"]).tolist()
        if len(free) < 2:
            return None
        return {"axes": {"pi": 0, "theta": 0}, "labels": ["z"], "components": free}

    # Simulation

    def simulate(
        self, rng: Generator, size: tuple[int, ...] = ()
    ) -> tuple[State, dict[str, Array]]:
        state = hyperpriors.draw_sampled(self, rng, size)
        pi = draw_dirichlet(self._class_prior(state) * np.ones((*size, 1)), rng)
        theta = draw_dirichlet(self._word_prior(state, self.n_words) * np.ones((*pi.shape, 1)), rng)
        z = draw_categorical(np.repeat(np.log(pi)[..., None, :], self.n_documents, -2), rng)
        state = {"z": z, "pi": pi, "theta": theta} | state
        return state, self.simulate_data(state, rng)

    def simulate_data(self, state: State, rng: Generator) -> dict[str, Array]:
        z = np.asarray(state["z"])
        words = np.take_along_axis(state["theta"], z[..., None], axis=-2)
        labels = np.where(np.arange(z.shape[-1]) < self.n_labelled, z, -1)
        return {"counts": rng.multinomial(self.document_length, words), "labels": labels}

    def miniature(self, data: Data) -> "NaiveBayes":
        """The model at a size that is quick to simulate, with labels if `data` has some."""
        n_documents, n_words = data["counts"].shape
        return replace(
            self,
            n_words=n_words if n_words <= 8 else self.n_words,
            n_documents=n_documents if 3 <= n_documents <= 8 else self.n_documents,
            n_labelled=max(self.n_labelled, int((data["labels"] >= 0).any())),
        )

    def smaller(self) -> list["NaiveBayes"]:
        """Smaller sizes to look for a mistake in, the smallest first."""
        return [
            replace(self, n_documents=documents, document_length=length)
            for documents, length in [(1, 1), (2, 1), (2, 2), (3, 2), (4, 3)]
            if self.n_labelled < documents < self.n_documents and length <= self.document_length
        ]

    def initial_state(self, data: Data, rng: Generator) -> State:
        labels = data["labels"]
        z = np.where(labels < 0, rng.integers(self.n_classes, size=labels.shape), labels)
        return self.complete({"z": z} | hyperpriors.draw_sampled(self, rng), data, rng)

    def complete(self, state: State, data: Data, rng: Generator) -> State:
        """Draw what `state` has integrated out, from its conditional."""
        state = dict(state)
        if "z" not in state:
            state["z"] = draw_by_inversion(self._class_log_weights(state, data), rng)
        members = membership(state["z"], self.n_classes)
        if "pi" not in state:
            state["pi"] = draw_dirichlet(self._class_prior(state) + members.sum(-1), rng)
        if "theta" not in state:
            counts = product(members, data["counts"])
            state["theta"] = draw_dirichlet(self._word_prior(state, counts.shape[-1]) + counts, rng)
        return {name: state[name] for name in self.dims} | state

    # Densities

    def log_prior(self, state: State) -> Array:
        total = hyperpriors.log_hyperprior(self, state)
        if "theta" in state:
            word_prior = self._word_prior(state, state["theta"].shape[-1])
            total = total + dirichlet_log_density(state["theta"], word_prior).sum(-1)
        return total + labels_log_prior(state, self._class_prior(state))

    def log_likelihood(self, state: State, data: Data) -> Array:
        """The log likelihood of the ordered tokens, or -inf if a known label is contradicted."""
        if "z" not in state:
            return cast(Array, logsumexp(self._class_log_weights(state, data), axis=-1).sum(-1))
        counts = product(membership(state["z"], self.n_classes), data["counts"])
        word_prior = self._word_prior(state, counts.shape[-1])
        by_class = counts_log_probability(counts, state.get("theta"), word_prior)
        labels = np.asarray(data.get("labels", -1))
        keeps_labels = ((labels < 0) | (labels == state["z"])).all(-1)
        return np.where(keeps_labels, by_class.sum(-1), -np.inf)

    def class_probabilities(self, state: State, data: Data) -> Array:
        """`P(z[d] = k | pi, theta)`. Its mean over draws is a Rao-Blackwellised estimate."""
        return cast(Array, softmax(self._class_log_weights(state, self.prepare(data)), axis=-1))

    def summaries(self, state: State, data: Data) -> dict[str, Array]:
        """Joint features that do not depend on the classes' names."""
        if "z" not in state:
            return {}
        z = np.asarray(state["z"])
        found = {"class_sizes": sorted_sizes(z, self.n_classes), "same_class": together(z)}
        if "theta" in state:
            collapsed = {name: values for name, values in state.items() if name != "theta"}
            found["log_likelihood_of_z"] = rounded(self.log_likelihood(collapsed, data))
        return found

    def displays(self, draws: State, data: Data) -> list[views.Display]:
        """What the report should show of these draws, which have one leading axis."""
        coords = self.coords(data)
        classes = [f"class {name}" for name in coords["class"]]
        return [
            views.top_words(
                "Each class's top words", classes, coords["word"], draws["theta"].mean(0)
            )
        ]

    # Ground truth

    def can_enumerate(self, data: Data) -> bool:
        unknown = int((data["labels"] < 0).sum())
        cells = self.n_classes * sum(data["counts"].shape)
        few = few_labellings(self.n_classes, unknown) and self.n_classes**unknown * cells <= 5e7
        return few and not hyperpriors.sampled(self)

    def exact_posterior(self, data: Data) -> Enumeration:
        """The posterior of `z`, by listing every labelling."""
        hyperpriors.refuse_enumeration(self)
        data = self.prepare(data)
        states = {"z": all_labellings(self.n_classes, data["labels"])}
        log_joint = self.log_prior(states) + self.log_likelihood(states, data)
        return Enumeration.from_log_joint(states, log_joint, self.symmetry(data))

    def pymc_model(self, data: Data) -> "pm.Model":
        """`pi` and `theta`, with `z` summed out and labelled documents folded into the priors."""
        import pymc as pm
        import pytensor.tensor as pt

        from reference_models.shared import pymc_parts

        data = self.prepare(data)
        counts = sparse.csr_array(data["counts"])
        labels = data["labels"] if self.n_classes > 1 else np.zeros_like(data["labels"])
        members = membership(labels, self.n_classes)
        with pm.Model() as model:
            class_prior = pymc_parts.hyperparameter("class_prior", self.class_prior)
            word_prior = pymc_parts.hyperparameter("word_prior", self.word_prior)
            log_pi = pymc_parts.log_dirichlet("pi", class_prior, members.sum(-1), self._swaps(data))
            log_theta = pymc_parts.log_dirichlet("theta", word_prior, product(members, counts))
            if (unknown := counts[labels < 0]).nnz:
                # Each document as if in class 0, then its odds of each other class.
                pm.Potential(
                    "as_class_0",
                    unknown.shape[0] * log_pi[0] + (unknown.sum(0) * log_theta[0]).sum(),
                )
                odds = log_pi[1:] - log_pi[0]
                odds += pymc_parts.sparse_product(
                    unknown, log_theta[1:] - log_theta[0], self.n_classes - 1
                )
                any_other = odds[:, 0] if self.n_classes == 2 else pt.logsumexp(odds, axis=1)
                pm.Potential("other_classes", pt.softplus(any_other).sum())
        return model

    def from_pymc_draws(self, draws: State, data: Data, rng: Generator) -> State:
        """Whole states from draws of `pymc_model`, which have one leading axis."""
        pi, theta = normalised(draws["pi_log_gamma"]), normalised(draws["theta_log_gamma"])
        if (swaps := self._swaps(data)) is not None:
            order = draw_order(floored_log(pi), self._class_prior({}), swaps, rng)
            pi = np.take_along_axis(pi, order, axis=1)
            theta = np.take_along_axis(theta, order[..., None], axis=1)
        sampled = {name: draws[name] for name in hyperpriors.sampled(self)}
        return self.complete({"pi": pi, "theta": theta} | sampled, data, rng)

    def _swaps(self, data: Data) -> Array | None:
        free = (self.symmetry(data) or {}).get("components", [])
        return swaps_for(self.class_prior, cast(list[int], free))

    def _class_prior(self, state: State) -> Array:
        return hyperpriors.vector_of(self, "class_prior", state, self.n_classes, "classes")

    def _word_prior(self, state: State, n_words: int) -> Array:
        return hyperpriors.vector_of(self, "word_prior", state, n_words, "words")[..., None, :]

    def _class_log_weights(self, state: State, data: Data) -> Array:
        """Log joint of each document and each class, shaped `(..., document, class)`."""
        if "pi" not in state or "theta" not in state:
            raise InputError("A Naive Bayes state needs z, or else both pi and theta.")
        weights = document_log_likelihoods(data["counts"], state["theta"])
        weights = weights + floored_log(state["pi"])[..., None, :]
        labels = np.asarray(data.get("labels", -1))[..., None]
        return np.where((labels < 0) | (labels == np.arange(self.n_classes)), weights, -np.inf)
