"""Word counts as compiled samplers read them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mcmc_check.core import Array, InputError


class Corpus(NamedTuple):
    """Document d has `counts[at]` tokens of `words[at]`, for `at` in `starts[d]:starts[d + 1]`.

    Each chain may have a corpus of its own: its documents begin at `chain * stride`.
    """

    starts: Array
    words: Array
    counts: Array
    lengths: Array  # tokens in each document
    stride: int


def corpus_of(counts: Array | sparse.sparray) -> Corpus:
    """From documents x words, dense or sparse, or from chains x documents x words."""
    if sparse.issparse(counts):
        rows, stride = sparse.csr_array(counts), 0
        if not (rows.has_canonical_format and rows.data.all()):
            rows = rows.copy()
            rows.sum_duplicates()
            rows.eliminate_zeros()
        parts = rows.indptr, rows.indices, rows.data, rows.sum(1)
    else:  # making a sparse array would cost more than a sweep of a small corpus
        counts = np.asarray(counts)
        stride = counts.shape[1] if counts.ndim == 3 else 0
        rows = counts.reshape(-1, counts.shape[-1])
        cells, ends = np.flatnonzero(rows != 0), np.arange(len(rows) + 1) * rows.shape[1]
        lengths = np.einsum("dv->d", rows, dtype=np.int64, casting="unsafe")
        parts = cells.searchsorted(ends), cells % rows.shape[1], rows.take(cells), lengths
    starts, words, tokens, lengths = (part.astype(np.int64, copy=False) for part in parts)
    return Corpus(starts, words, tokens, lengths, stride)


class Tokens(NamedTuple):
    """Each token's document and word, `(chain, token)`, by document and then by word."""

    documents: Array
    words: Array
    n_documents: int
    n_words: int


def tokens_of(counts: Array | sparse.sparray, n_chains: int) -> Tokens:
    (n_documents, n_words), corpus = np.shape(counts)[-2:], corpus_of(counts)
    rows = np.repeat(np.arange(len(corpus.starts) - 1) % n_documents, np.diff(corpus.starts))
    copies = 1 if corpus.stride else n_chains
    documents, words = (
        np.tile(np.repeat(index, corpus.counts), copies).reshape(n_chains, -1)
        for index in (rows, corpus.words)
    )
    return Tokens(documents, words, n_documents, n_words)


def checked_labels(z: ArrayLike, n_items: int, n_groups: int) -> Array:
    """A copy of labels `(chain, item)`. Compiled code does not check its indices, so this does."""
    z = np.array(z, dtype=np.int64, order="C")
    if z.shape[1:] != (n_items,):
        raise InputError(f"The state's z has shape {z.shape[1:]}, but ({n_items},) is needed.")
    if z.size and not 0 <= z.min() <= z.max() < n_groups:
        raise InputError(f"The state's z must lie in 0 to {n_groups - 1}.")
    return z
