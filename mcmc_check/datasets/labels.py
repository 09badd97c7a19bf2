"""Labels as written, to class numbers."""

import re
from unicodedata import normalize

import numpy as np

from mcmc_check.core import Array, InputError
from mcmc_check.datasets.corpus import Corpus
from mcmc_check.reading.numbers import is_missing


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
        if outside := [
            label for label in seen if label not in (names if numbered else seen[:n_classes])
        ]:
            allowed = names if numbered else seen[:n_classes]
            raise InputError(
                f"{corpus.places[labels.index(outside[0])]}: the label {outside[0]!r} is outside "
                f"the {n_classes} classes ({', '.join(allowed)})."
            )
    names += [f"unnamed {at}" for at in range(len(names), n_classes or 2)]
    number = {name: at for at, name in enumerate(names)}
    return np.array([number.get(label, -1) for label in labels]), names


def _canonical(label: str) -> str:
    """Case, spacing and a full stop are set aside, and 1.0 is 1. Unknown is empty."""
    label = re.sub(
        r"^(-?\d+)[.,]0+$", r"\1", " ".join(normalize("NFKC", label).split()).casefold()
    ).rstrip(".")
    return "" if label == "-1" or (is_missing(label) and label != "none") else label
