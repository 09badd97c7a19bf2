"""Topic models' tokens, which are ordered by document and then by word."""

from typing import cast

import numpy as np
from numpy.random import Generator
from scipy import sparse

from reference_models.shared.arrays import Array, Data
from reference_models.shared.distributions import draw_from_rows, group_sizes


def tokens_of(data: Data) -> tuple[Array, Array]:
    """Each token's document and word. Corpora along a leading axis have equally many tokens."""
    counts = data["counts"]
    if sparse.issparse(counts):
        cells = counts.tocsr().sorted_indices().tocoo()
        return np.repeat(cells.row, cells.data), np.repeat(cells.col, cells.data)
    counts = np.asarray(counts).astype(np.int64)
    cells, leading = np.flatnonzero(counts != 0), counts.shape[:-2]
    places = np.repeat(cells, counts.take(cells)).reshape(*leading, -1)
    rows = places // counts.shape[-1]  # and no remainders, which are several times as slow
    firsts = np.arange(int(np.prod(leading))).reshape(*leading, 1) * counts.shape[-2]
    return rows - firsts, places - rows * counts.shape[-1]


def topic_counts(z: Array, n_topics: int, data: Data) -> tuple[Array, Array]:
    """Tokens by document and topic, and by topic and word."""
    (documents, words), (n_documents, n_words) = tokens_of(data), np.shape(data["counts"])[-2:]
    return _tally(documents, z, (n_documents, n_topics)), _tally(z, words, (n_topics, n_words))


def token_log_weights(log_theta: Array, log_phi: Array, data: Data) -> Array:
    """The log joint of each token and each topic, shaped `(..., token, topic)`."""
    documents, words = (
        np.broadcast_to(index, (*log_theta.shape[:-2], index.shape[-1]))[..., None]
        for index in tokens_of(data)
    )
    of_topics = np.take_along_axis(log_theta, documents, -2)
    return cast(Array, of_topics + np.take_along_axis(log_phi.mT, words, -2))


def with_words(z: Array, phi: Array, rng: Generator) -> tuple[Array, Array]:
    """Draw a word for each topic in `z[..., document, place]`: `z` in token order, and counts."""
    words = draw_from_rows(phi, z.reshape(*z.shape[:-2], -1), rng).reshape(z.shape)
    z = np.take_along_axis(z, words.argsort(-1, kind="stable"), -1)
    return z.reshape(*z.shape[:-2], -1), group_sizes(words, phi.shape[-1])


def _tally(rows: Array, columns: Array, shape: tuple[int, int]) -> Array:
    cells = np.asarray(rows, dtype=np.int64) * shape[1] + np.asarray(columns, dtype=np.int64)
    leading, size = cells.shape[:-1], shape[0] * shape[1]
    n_states = int(np.prod(leading))
    cells += size * np.arange(n_states).reshape(*leading, 1)
    return np.bincount(cells.ravel(), minlength=size * n_states).reshape(*leading, *shape)
