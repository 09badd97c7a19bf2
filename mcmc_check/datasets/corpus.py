"""A corpus as word counts, whatever it was read from."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Corpus:
    counts: sparse.csr_array  # documents x words
    words: list[str]
    labels: list[str] = field(default_factory=list)  # as written, one a document, if there are any
    places: list[str] = field(default_factory=list)  # where each label was written

    def commonest(self, most: int) -> "Corpus":
        """Only the `most` commonest words, in their own order. A tie goes to the earlier word."""
        kept = np.sort(np.argsort(-self.counts.sum(0), kind="stable")[:most])
        return replace(self, counts=self.counts[:, kept], words=[self.words[at] for at in kept])


def tokens(text: str) -> list[str]:
    """Runs of letters and digits, in lower case."""
    return re.findall(r"\w+", unicodedata.normalize("NFKC", text).lower())


def count_words(documents: Iterable[Iterable[str]]) -> Corpus:
    bags = [Counter(document) for document in documents]
    column = {word: at for at, word in enumerate(sorted(set().union(*bags)))}
    counts = sparse.csr_array(
        (
            np.array([count for bag in bags for count in bag.values()], dtype=np.int64),
            np.array([column[word] for bag in bags for word in bag], dtype=np.int64),
            np.cumsum([0, *map(len, bags)]),
        ),
        shape=(len(bags), len(column)),
    )
    return Corpus(counts.sorted_indices(), list(column))
