"""A corpus as word counts and class numbers, whatever it was read from."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from unicodedata import normalize

import numpy as np
from scipy import sparse

from mcmc_check.core import Array, InputError
from mcmc_check.reading.numbers import is_missing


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
    values = np.array([count for bag in bags for count in bag.values()], dtype=np.int64)
    columns = np.array([column[word] for bag in bags for word in bag], dtype=np.int64)
    starts = np.cumsum([0, *map(len, bags)])
    counts = sparse.csr_array((values, columns, starts), shape=(len(bags), len(column)))
    return Corpus(counts.sorted_indices(), list(column))


def class_numbers(corpus: Corpus, n_classes: int | None) -> tuple[Array, list[str]]:
    """Each document's class, -1 if unknown, and the classes' names. There are at least two."""
    labels = [_canonical(label) for label in corpus.labels] or [""] * corpus.counts.shape[0]
    seen = list(dict.fromkeys(filter(None, labels)))
    numbered = bool(seen) and all(re.fullmatch(r"-?[0-9]{1,9}", label) for label in seen)
    names = sorted(seen, key=int) if numbered else sorted(seen)
    if n_classes is not None:
        if numbered:
            first = int(names[0] != "0" and names[-1] == str(n_classes))
            names = [str(number) for number in range(first, first + n_classes)]
        allowed = names if numbered else seen[:n_classes]
        if outside := [label for label in seen if label not in allowed]:
            raise InputError(
                f"{corpus.places[labels.index(outside[0])]}: the label {outside[0]!r} is outside "
                f"the {n_classes} classes ({', '.join(allowed)})."
            )
    names += [f"unnamed {at}" for at in range(len(names), n_classes or 2)]
    number = {name: at for at, name in enumerate(names)}
    return np.array([number.get(label, -1) for label in labels]), names


def _canonical(label: str) -> str:
    """Case, spacing and a full stop are set aside, and 1.0 is 1. Unknown is empty."""
    label = " ".join(normalize("NFKC", label).split()).casefold()
    label = re.sub(r"^(-?\d+)[.,]0+$", r"\1", label).rstrip(".")
    return "" if label == "-1" or (is_missing(label) and label != "none") else label
