"""Collapsed Gibbs for LDA (Griffiths and Steyvers, 2004). With the token taken out of the counts,

p(z = k) ∝ (topic_counts[d, k] + topic_prior[k])
           (word_counts[v, k] + word_prior[v]) / (token_counts[k] + Σ word_prior)
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.random import Generator

from mcmc_check.arrays import Array, Data, State
from mcmc_check.samplers.concentrations import (
    Prior,
    prior_of,
    record,
    resample_dirichlet,
    sampled,
    start,
)
from mcmc_check.samplers.corpus import Tokens, checked_labels, tokens_of
from mcmc_check.samplers.paths import resume, room_for
from mcmc_check.samplers.variates import draw_from_sums


def run(
    model: Any, states: State, data: Data, rng: Generator, draws: int, thin: int, forget: int = 1
) -> State:
    """`forget` 0 leaves the token in its own counts, which is the wrong twin."""
    tokens = tokens_of(data["counts"], len(states["z"]))
    z = room_for(draws, checked_labels(states["z"], tokens.words.shape[1], model.n_topics))
    topic_prior = prior_of(model, "topic_prior", model.n_topics, states, draws)
    word_prior = prior_of(model, "word_prior", tokens.n_words, states, draws)
    _chains(tokens, topic_prior, word_prior, z, thin, forget, rng)
    return {"z": z} | sampled(topic_prior=topic_prior, word_prior=word_prior)


@njit(cache=True)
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
        start(topic_prior, chain)
        start(word_prior, chain)
        documents, words = tokens.documents[chain], tokens.words[chain]
        topic_counts = np.zeros((tokens.n_documents, n_topics))
        word_counts, token_counts = np.zeros((tokens.n_words, n_topics)), np.zeros(n_topics)
        for token, topic in enumerate(z[chain, 0]):
            topic_counts[documents[token], topic] += 1
            word_counts[words[token], topic] += 1
            token_counts[topic] += 1
        counts = topic_counts, word_counts, token_counts
        for draw in range(z.shape[1]):
            topics = resume(z, chain, draw)
            for _ in range(thin):
                _sweep(
                    documents,
                    words,
                    topics,
                    counts,
                    topic_prior.values,
                    word_prior.values,
                    forget,
                    rng,
                )
                resample_dirichlet(topic_prior, topic_counts, rng)
                resample_dirichlet(word_prior, word_counts.T, rng)
            record(topic_prior, chain, draw)
            record(word_prior, chain, draw)


@njit(cache=True, error_model="numpy")
def _sweep(
    documents: Array,
    words: Array,
    z: Array,
    counts: tuple[Array, Array, Array],
    topic_prior: Array,
    word_prior: Array,
    forget: int,
    rng: Generator,
) -> None:
    topic_counts, word_counts, token_counts = counts
    prior_mass, sums = word_prior.sum(), np.empty(len(topic_prior))
    for token in range(len(z)):
        document, word, old = documents[token], words[token], z[token]
        total = 0.0
        for topic in range(len(sums)):
            own = forget * (topic == old)
            total += (
                (topic_counts[document, topic] - own + topic_prior[topic])
                * (word_counts[word, topic] - own + word_prior[word])
                / (token_counts[topic] - own + prior_mass)
            )
            sums[topic] = total
        z[token] = new = draw_from_sums(sums, rng)
        for topic, change in ((old, -1), (new, 1)):
            topic_counts[document, topic] += change
            word_counts[word, topic] += change
            token_counts[topic] += change
