"""Collapsed Gibbs for LDA (Griffiths and Steyvers, 2004). With the token taken out of the counts,

    p(z = k) ∝ weights[k] · (word_counts[v, k] + word_prior[v]),
    weights[k] = (topic_counts[d, k] + topic_prior[k]) / (token_counts[k] + Σ word_prior).

As in Yao, Mimno and McCallum (2009), the sum is split, and the draw stays exact. The counts' part
has a term only for each topic that the word is in. The prior's part has one for every topic, but is
seldom chosen, so only its total is kept up.
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled, inlined
from mcmc_check.samplers import concentrations
from mcmc_check.samplers.concentrations import Prior, prior_of, resample_dirichlet, sampled
from mcmc_check.samplers.corpus import Tokens, checked_labels, tokens_of
from mcmc_check.samplers.hyperparameters import Topics
from mcmc_check.samplers.lda.word_topics import Index, WordTopics, add, dense, remove, word_topics
from mcmc_check.samplers.paths import resume, room_for

_ROUNDING = 1e-15  # keeps a running total above the true one, however much cancels


def run(
    model: Topics, states: State, data: Data, rng: Generator, draws: int, thin: int, forget: int = 1
) -> State:
    """`forget` 0 leaves the token in its own counts, which is the wrong version."""
    tokens = tokens_of(data["counts"], len(states["z"]))
    z = room_for(draws, checked_labels(states["z"], tokens.words.shape[1], model.n_topics))
    topic_prior = prior_of(model, "topic_prior", model.n_topics, states, draws)
    word_prior = prior_of(model, "word_prior", tokens.n_words, states, draws)
    _chains(tokens, topic_prior, word_prior, z, thin, forget, rng)
    return {"z": z} | sampled(topic_prior=topic_prior, word_prior=word_prior)


@compiled
def _chains(
    tokens: Tokens,
    topic_prior: Prior,
    word_prior: Prior,
    z: Array,
    thin: int,
    forget: int,
    rng: Generator,
) -> None:
    n_topics = len(topic_prior.values)
    for chain in range(len(z)):
        concentrations.start(topic_prior, chain)
        concentrations.start(word_prior, chain)
        documents, words = tokens.documents[chain], tokens.words[chain]
        topic_counts = np.zeros((tokens.n_documents, n_topics))
        for token, topic in enumerate(z[chain, 0]):
            topic_counts[documents[token], topic] += 1
        table = word_topics(words, z[chain, 0], tokens.n_words, n_topics)
        priors = topic_prior.values, word_prior.values
        for draw in range(z.shape[1]):
            topics = resume(z, chain, draw)
            for _ in range(thin):
                _sweep(documents, words, topics, topic_counts, table, priors, forget, rng)
                resample_dirichlet(topic_prior, topic_counts, rng)
                if word_prior.shape:
                    resample_dirichlet(word_prior, dense(table, n_topics), rng)
            concentrations.record(topic_prior, chain, draw)
            concentrations.record(word_prior, chain, draw)


@compiled
def _sweep(
    documents: Array,
    words: Array,
    z: Array,
    topic_counts: Array,
    table: WordTopics,
    priors: tuple[Array, Array],
    forget: int,
    rng: Generator,
) -> None:
    (topic_prior, word_prior), (starts, stops, topics, counts) = priors, table
    n_topics, prior_mass = len(topic_prior), word_prior.sum()
    weights, sums, token_counts = np.empty(n_topics), np.empty(n_topics), np.zeros(n_topics)
    for document, topic in np.ndindex(topic_counts.shape):
        token_counts[topic] += topic_counts[document, topic]

    def weight(document: Index, topic: Index, less: int) -> float:
        share = topic_counts[document, topic] - less + topic_prior[topic]
        return float(share / (token_counts[topic] - less + prior_mass))

    def reweigh(topic: Index, new_weight: float, total: float) -> float:
        change, weights[topic] = new_weight - weights[topic], new_weight
        return float(total * (1 + _ROUNDING) + change)

    def draw(word: Index, old: Index, total: float) -> tuple[np.uint32, Index, float]:
        """The new topic, the old one's place in the table, and the total as now known."""
        first, place, counted = starts[word], starts[word], 0.0
        for at in range(first, stops[word]):
            own = topics[at] == old
            counted += weights[topics[at]] * (counts[at] - forget * own)
            sums[at - first], place = counted, at if own else place
        new = np.uint32(n_topics)
        while new == n_topics:  # again if the target fell in what the total was over by
            target = rng.random() * (counted + word_prior[word] * total)
            if target < counted:
                passed = 0
                while sums[passed] <= target:
                    passed += 1
                new = topics[first + passed]
            else:
                new, total = _by_weight(weights, (target - counted) / word_prior[word])
        return new, place, total

    total = 0.0  # of the weights, or a little more
    for token in range(len(z)):
        document, word = np.uint64(documents[token]), np.uint64(words[token])
        if not token or documents[token] != documents[token - 1]:
            for topic in range(n_topics):
                weights[topic] = weight(document, topic, 0)
            total = weights.sum()
        old = np.uint32(z[token])
        new, place, total = draw(word, old, reweigh(old, weight(document, old, forget), total))
        if new != old:
            z[token] = new
            remove(table, word, place)
            add(table, word, new)
            for topic, change in ((old, -1), (new, 1)):
                topic_counts[document, topic] += change
                token_counts[topic] += change
            if not forget:
                total = reweigh(old, weight(document, old, 0), total)
        total = reweigh(new, weight(document, new, 0), total)


@inlined
def _by_weight(weights: Array, target: float) -> tuple[np.uint32, float]:
    """The topic at which the running sum passes `target`, if any, and the true total."""
    total, passed = 0.0, 0
    for topic in range(len(weights)):
        total += weights[topic]
        passed += total < target
    return np.uint32(passed), total
