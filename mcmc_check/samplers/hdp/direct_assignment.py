"""The direct assignment sampler of Teh et al. (2006). With the token taken out of the counts,

    p(z = k) ∝ (topic_counts[d, k] + α beta[k])
               (word_counts[v, k] + word_prior[v]) / (token_counts[k] + Σ word_prior)

where α is the document concentration, and a new topic has the weight that `beta` leaves over.
Then each document's tables are drawn, and `beta ~ Dirichlet(tables of each topic, concentration)`.
"""

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, InputError, State
from mcmc_check.core.jit import compiled, subroutine
from mcmc_check.samplers.concentrations import prior_of
from mcmc_check.samplers.corpus import Tokens, checked_labels, tokens_of
from mcmc_check.samplers.dirichlet_process.partition import empty_slot, renumber
from mcmc_check.samplers.hyperparameters import Franchise
from mcmc_check.samplers.paths import by_draw, resume, room_for
from mcmc_check.samplers.variates import draw_from_sums


def run(
    model: Franchise, states: State, data: Data, rng: Generator, draws: int, thin: int
) -> State:
    tokens = tokens_of(data["counts"], len(states["z"]))
    n_tokens = tokens.words.shape[1]
    z = room_for(draws, checked_labels(states["z"], n_tokens, n_tokens))
    given = np.fromiter(map(len, states["beta"]), np.int64)
    if (z[:, 0].max(1) >= given).any():
        raise InputError("The state's z has a topic with no weight in beta.")
    word_prior = prior_of(model, "word_prior", tokens.n_words, states, 1).values
    concentrations = float(model.concentration), float(model.document_concentration)
    weights = np.concatenate(list(states["beta"]), dtype=float)
    starts = given.cumsum() - given
    drawn = _chains(tokens, word_prior, *concentrations, z, weights, starts, thin, rng)
    return {"z": z, "beta": by_draw(np.array(drawn), z.max(-1) + 1)}


@compiled
def _chains(
    tokens: Tokens,
    word_prior: Array,
    concentration: float,
    alpha: float,
    z: Array,
    weights: Array,
    starts: Array,
    thin: int,
    rng: Generator,
) -> list[float]:
    drawn = []
    beta = np.zeros(z.shape[2] + 1)
    for chain in range(len(z)):
        documents, n_topics = tokens.documents[chain], z[chain, 0].max() + 1
        for topic in range(n_topics):
            beta[topic] = weights[starts[chain] + topic]
        for draw in range(z.shape[1]):
            topics = resume(z, chain, draw)
            for _ in range(thin):
                _assign(tokens, chain, word_prior, concentration, alpha, topics, beta, rng)
                n_topics = _draw_beta(documents, concentration, alpha, topics, beta, rng)
            for topic in range(n_topics):
                drawn.append(beta[topic])
    return drawn


@subroutine
def _assign(
    tokens: Tokens,
    chain: int,
    word_prior: Array,
    concentration: float,
    alpha: float,
    z: Array,
    beta: Array,
    rng: Generator,
) -> None:
    documents, words, prior_mass = tokens.documents[chain], tokens.words[chain], word_prior.sum()
    n_slots, token, sums = z.max() + 1, 0, np.empty(len(z) + 1)
    while token < len(z):  # the counts are rebuilt, with more room, whenever topics outgrow them
        room = 2 * n_slots + 2
        topic_counts = np.zeros((tokens.n_documents, room))
        word_counts = np.zeros((tokens.n_words, room))
        token_counts, rest = np.zeros(room), 1.0
        for at, topic in enumerate(z):
            rest -= beta[topic] * (token_counts[topic] == 0)
            topic_counts[documents[at], topic] += 1
            word_counts[words[at], topic] += 1
            token_counts[topic] += 1
        while token < len(z) and n_slots < room:
            document, word, topic = documents[token], words[token], z[token]
            topic_counts[document, topic] -= 1
            word_counts[word, topic] -= 1
            token_counts[topic] -= 1
            rest = max(rest + beta[topic] * (token_counts[topic] == 0), 1e-300)
            new = empty_slot(token_counts, n_slots)
            n_slots += new == n_slots
            total = 0.0
            for topic in range(n_slots):
                weight = rest if topic == new else beta[topic] * (token_counts[topic] > 0)
                total += (
                    (topic_counts[document, topic] + alpha * weight)
                    * (word_counts[word, topic] + word_prior[word])
                    / (token_counts[topic] + prior_mass)
                )
                sums[topic] = total
            z[token] = topic = draw_from_sums(sums[:n_slots], rng)
            if topic == new:
                beta[new] = rest * rng.beta(1.0, concentration)
                rest -= beta[new]
            topic_counts[document, topic] += 1
            word_counts[word, topic] += 1
            token_counts[topic] += 1
            token += 1


@subroutine
def _draw_beta(
    documents: Array, concentration: float, alpha: float, z: Array, beta: Array, rng: Generator
) -> int:
    """Also numbers the topics by first use, and counts them."""
    seated, opens = np.zeros(z.max() + 1), np.empty(len(z), np.bool_)
    for token, topic in enumerate(z):
        if token and documents[token] != documents[token - 1]:
            seated.fill(0)
        opens[token] = rng.random() * (alpha * beta[topic] + seated[topic]) <= alpha * beta[topic]
        seated[topic] += 1
    n_topics = renumber(z)
    tables = np.zeros(n_topics)
    for token, topic in enumerate(z):
        tables[topic] += opens[token]
    total = rng.standard_gamma(concentration)
    for topic in range(n_topics):
        beta[topic] = rng.standard_gamma(tables[topic])
        total += beta[topic]
    for topic in range(n_topics):
        beta[topic] /= total
    return n_topics
