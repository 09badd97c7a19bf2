"""Corpora that number their words: LDA-C, and Stan's `w` and `doc`."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mcmc_check.core import InputError
from mcmc_check.datasets.corpus import Corpus
from mcmc_check.reading.contents import decode, parse_json, read_bytes
from mcmc_check.reading.limits import MAX_INDEX

_LDAC_LINE = re.compile(r"\s*[0-9]{1,9}(?:\s+[0-9]{1,18}:[0-9]{1,9})*\s*")


def is_ldac(text: str) -> bool:
    return bool(re.search(r"^[ \t]*\d+[ \t]+\d+:-?\d+(?:[ \t]+\d+:|[ \t]*$)", text[:5000], re.M))


def from_ldac(text: str, path: Path) -> Corpus:
    """A line a document: how many distinct words it has, then `word:count` for each, from 0."""
    cells: list[tuple[int, int, int]] = []
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    for document, (number, line) in enumerate(lines):
        declared, *pairs = line.split()
        if not _LDAC_LINE.fullmatch(line):
            raise InputError(
                f"{path}, line {number}: expected `N word:count ...`, all whole and not negative."
            )
        if int(declared) != len(pairs):
            raise InputError(
                f"{path}, line {number}: declares {declared} words but has {len(pairs)}."
            )
        for word, count in (map(int, pair.split(":")) for pair in pairs):
            if word > MAX_INDEX:
                raise InputError(
                    f"{path}, line {number}: word {word} is above the limit of {MAX_INDEX:,}."
                )
            cells.append((document, word, count))
    documents, words, counts = np.array(cells, dtype=np.int64).reshape(-1, 3).T
    names = _vocabulary_beside(path, int(words.max(initial=0)) + 1)
    return Corpus(sparse.csr_array((counts, (documents, words)), (len(lines), len(names))), names)


def from_stan_json(text: str, path: Path) -> Corpus:
    """`w` and `doc` give each token's word and document, from 1. `V` and `M` count them."""
    entries = parse_json(text, path)
    words, documents = (_indices(entries, name, path) for name in ("w", "doc"))
    if len(words) != len(documents):
        raise InputError(
            f"{path}: `w` has {len(words):,} entries but `doc` has {len(documents):,}."
        )
    shape = []
    for name, indices in [("M", documents), ("V", words)]:
        size = entries.get(name, largest := max(indices, default=0))
        if type(size) is not int or not largest <= size <= MAX_INDEX:
            raise InputError(
                f"{path}: `{name}` is {size!r:.20}, but must lie from {largest} to {MAX_INDEX:,}."
            )
        shape.append(size)
    at = np.array([documents, words], dtype=np.int64) - 1
    counts = sparse.csr_array((np.ones(len(words), np.int64), tuple(at)), shape=tuple(shape))
    return Corpus(counts, [f"word {number + 1}" for number in range(shape[1])])


def _indices(entries: dict[str, Any], name: str, path: Path) -> list[int]:
    if not isinstance(entries.get(name), list):
        raise InputError(
            f"{path}: a JSON corpus needs the lists `w` and `doc`; `{name}` is lacking."
        )
    for at, index in enumerate(entries[name], 1):
        if type(index) is not int or not 1 <= index <= MAX_INDEX:
            raise InputError(
                f"{path}: entry {at} of `{name}` is {index!r:.20}, not from 1 to {MAX_INDEX:,}."
            )
    return list(entries[name])


def _vocabulary_beside(path: Path, n_words: int) -> list[str]:
    """LDA-C keeps its words in a second file, one a line."""
    for beside in (
        path.with_suffix(".vocab"),
        path.with_suffix(".tokens"),
        path.with_name("vocab.txt"),
    ):
        if beside.is_file():
            words = decode(read_bytes(beside), beside, None, []).strip().split("\n")
            if len(words) < n_words:
                raise InputError(
                    f"{beside}: has {len(words):,} words, but {path.name} uses {n_words:,}."
                )
            return [word.strip() for word in words]
    return [f"word {number}" for number in range(n_words)]
