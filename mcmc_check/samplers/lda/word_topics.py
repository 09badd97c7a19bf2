"""Counts of words by topic, kept sparse: most words are in few topics."""

from typing import NamedTuple

import numpy as np

from mcmc_check.core import Array
from mcmc_check.core.jit import inlined, subroutine

Index = int | np.uint32 | np.uint64
_ONE = np.uint32(1)  # indices are unsigned, so that none is checked for counting from the end


class WordTopics(NamedTuple):
    """Word v has `counts[at]` tokens in `topics[at]`, for `at` in `starts[v]:stops[v]`."""

    starts: Array
    stops: Array
    topics: Array
    counts: Array


@subroutine
def word_topics(words: Array, z: Array, n_words: int, n_topics: int) -> WordTopics:
    room, starts, size = np.zeros(n_words, np.int64), np.empty(n_words, np.uint32), 0
    for word in words:
        room[word] += 1
    for word in range(n_words):
        starts[word] = size
        size += min(room[word], n_topics)
    table = WordTopics(starts, starts.copy(), np.empty(size, np.uint32), np.empty(size, np.int32))
    for token in range(len(z)):
        add(table, words[token], z[token])
    return table


@inlined
def add(table: WordTopics, word: Index, topic: Index) -> None:
    at = table.starts[word]
    while at < table.stops[word] and table.topics[at] != topic:
        at += _ONE
    fresh = at == table.stops[word]
    table.topics[at], table.counts[at] = topic, 1 if fresh else table.counts[at] + 1
    table.stops[word] += fresh


@inlined
def remove(table: WordTopics, word: Index, at: Index) -> None:
    """A topic that is left with none gives its place to the word's last."""
    table.counts[at] -= 1
    emptied = table.counts[at] == 0
    table.stops[word] -= emptied
    source = table.stops[word] if emptied else at
    table.topics[at], table.counts[at] = table.topics[source], table.counts[source]


@subroutine
def dense(table: WordTopics, n_topics: int) -> Array:
    """Topics × words."""
    counts = np.zeros((n_topics, len(table.starts)))
    for word in range(len(table.starts)):
        for at in range(table.starts[word], table.stops[word]):
            counts[table.topics[at], word] = table.counts[at]
    return counts
