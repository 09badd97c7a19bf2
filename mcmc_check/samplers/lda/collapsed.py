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
from mcmc_check.core.jit import compiled, inlined, subroutine
from mcmc_check.samplers import concentrations
from mcmc_check.samplers.concentrations import Prior, prior_of, resample_dirichlet, sampled
from mcmc_check.samplers.corpus import Tokens, checked_labels, tokens_of
from mcmc_check.samplers.hyperparameters import Topics
from mcmc_check.samplers.lda.word_topics import Index, WordTopics, add, dense, remove, word_topics
from mcmc_check.samplers.paths import resume, room_for

_MANY_TOKENS = 10_000  # from here, wide labels would take a tenth of the time just to be copied
_ONE = np.uint64(1)
_ROUNDING = 1e-15  # keeps a running total above the true one, however much cancels


def run(
    model: Topics, states: State, data: Data, rng: Generator, draws: int, thin: int, forget: int = 1
) -> State:
    """`forget` 0 leaves the token in its own counts, which is the wrong version."""
    tokens = tokens_of(data["counts"], len(states["z"]))
    z = checked_labels(states["z"], tokens.words.shape[1], model.n_topics)
    z = room_for(draws, z.astype(np.int16) if model.n_topics < 2**15 else z)
    topic_prior = prior_of(model, "topic_prior", model.n_topics, states, draws)
    word_prior = prior_of(model, "word_prior", tokens.n_words, states, draws)
    _chains(tokens, topic_prior, word_prior, z, thin, forget, rng)
    z = z if z.shape[2] >= _MANY_TOKENS else z.astype(np.int64)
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


@subroutine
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
    weights, sums, token_counts = np.empty(n_topics), np.zeros(n_topics + 1), np.zeros(n_topics)
    for row in range(len(topic_counts)):
        for topic in range(n_topics):
            token_counts[topic] += topic_counts[row, topic]

    def weight(document: Index, topic: Index, less: int) -> float:
        share = topic_counts[document, topic] - less + topic_prior[topic]
        return float(share / (token_counts[topic] - less + prior_mass))

    def reweigh(topic: Index, new_weight: float, total: float) -> float:
        change, weights[topic] = new_weight - weights[topic], new_weight
        return float(total * (1 + _ROUNDING) + change)

    def draw(word: Index, old: Index, total: float) -> tuple[np.uint32, Index, Index, float]:
        """The new topic, the old and new ones' places in the table, and the total as now known."""
        first, stop = np.uint64(starts[word]), np.uint64(stops[word])
        place: Index = first
        counted, uniform = 0.0, rng.random()
        for at in range(first, stop):
            own = topics[at] == old
            counted += weights[topics[at]] * (counts[at] - forget * own)
            sums[at - first + _ONE], place = counted, at if own else place
        while True:
            target = uniform * (counted + word_prior[word] * total)
            # Most tokens stay, and a search would end at a place that cannot be predicted.
            if (sums[place - first] <= target) & (target < sums[place - first + _ONE]):
                return np.uint32(old), place, place, total
            if target < counted:
                found = first
                while sums[found - first + _ONE] <= target:
                    found += _ONE
                return topics[found], place, found, total
            new, total = _by_weight(weights, (target - counted) / word_prior[word])
            if new < n_topics:
                return new, place, place, total
            uniform = rng.random()  # the target fell in what the total was over by

    total = 0.0  # of the weights, or a little more
    for token in range(len(z)):
        document, word = np.uint64(documents[token]), np.uint64(words[token])
        if not token or documents[token] != documents[token - 1]:
            for topic in range(n_topics):
                weights[topic] = weight(document, topic, 0)
            total = weights.sum()
        old = np.uint32(z[token])
        total = reweigh(old, weight(document, old, forget), total)
        new, place, new_place, total = draw(word, old, total)
        if new != old:
            z[token] = new
            if topics[new_place] == new:
                counts[new_place] += 1
                remove(table, word, place)
            else:
                remove(table, word, place)
                add(table, word, new)
            for changed, change in ((old, -1), (new, 1)):
                topic_counts[document, changed] += change
                token_counts[changed] += change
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
