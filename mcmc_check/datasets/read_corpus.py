"""Reading a corpus: a folder of texts, a table of texts or of counts, LDA-C, or Stan's JSON."""

import re
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
from scipy import sparse

from mcmc_check.core import Array, InputError
from mcmc_check.datasets.corpus import Corpus, count_words, tokens
from mcmc_check.reading.contents import parse_json, read_text
from mcmc_check.reading.limits import MAX_INDEX
from mcmc_check.reading.table import ROW_NAMES, Table, key, parse_table

MAX_WORDS = 1000
TEXT_NAMES = (
    "text", "message", "document", "body", "content", "sms", "review", "sentence", "tweet"
)  # fmt: skip
LABEL_NAMES = ("label", "labels", "class", "category", "target")
_ID_NAMES = (*ROW_NAMES, "doc", "docid", "document")
_TEXT_SUFFIXES = ("", ".txt", ".text", ".md", ".eml")
_LDAC_LINE = re.compile(r"\s*[0-9]{1,9}(?:\s+[0-9]{1,18}:[0-9]{1,9})*\s*")


def read_corpus(
    path: Path,
    notes: list[str],
    *,
    max_words: int = MAX_WORDS,
    text_column: str | None = None,
    label_column: str | None = None,
    encoding: str | None = None,
) -> Corpus:
    """Every choice made along the way is added to `notes`. `max_words` 0 keeps all words."""
    if path.is_dir():
        corpus = _from_folder(path, encoding, notes)
    elif not (text := read_text(path, encoding, notes)).strip():
        raise InputError(f"{path}: the corpus is empty: the file has nothing in it.")
    elif text.lstrip().startswith("{"):
        corpus = from_stan_json(text, path)
    elif is_ldac(text):
        corpus = from_ldac(text, path)
    else:
        names = [*TEXT_NAMES, *LABEL_NAMES, *filter(None, [text_column, label_column])]
        corpus = _from_table(parse_table(text, path, names), text_column, label_column, notes)
    if not corpus.counts.sum():
        raise InputError(f"{path}: the corpus is empty: no document has a word.")
    n_documents, n_words = corpus.counts.shape
    kept = f"all {n_words:,} words"
    if 0 < max_words < n_words:
        corpus = corpus.commonest(max_words)
        kept = f"the {max_words:,} commonest of {n_words:,} words (see --max-words)"
    n_tokens = corpus.counts.sum()
    notes.append(f"Read {n_documents:,} documents, and kept {kept}: {n_tokens:,} tokens.")
    return corpus


def _from_folder(folder: Path, encoding: str | None, notes: list[str]) -> Corpus:
    """A file in a subfolder is labelled with that subfolder's name."""
    inner = [path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()]
    files = [folder / path for path in inner if not any(p.startswith(".") for p in path.parts)]
    texts = [p for p in files if p.suffix.lower() in _TEXT_SUFFIXES or p.suffix[1:].isdigit()]
    if not texts:
        raise InputError(f"{folder}: the corpus is empty: the folder has no text file.")
    if others := sorted(set(files) - set(texts)):
        notes.append(f"Left out {len(others):,} files that are not text, such as {others[0].name}.")
    guesses: list[str] = []
    corpus = count_words(tokens(read_text(p, encoding, guesses)) for p in texts)
    notes += guesses[:3]
    labels = [p.relative_to(folder).parts[0] if p.parent != folder else "" for p in texts]
    return replace(corpus, labels=labels, places=list(map(str, texts)))


def _from_table(
    table: Table, text_column: str | None, label_column: str | None, notes: list[str]
) -> Corpus:
    texts = [at for at in table.find(TEXT_NAMES) if not table.is_numeric(at)]
    # "document" heads the names in a table of counts as often as it heads texts.
    if texts == [0] and key(table.names[0]) == "document" and len(table.names) > 3:
        texts = [] if all(len(cell.split()) <= 1 for cell in table.column(0)) else texts
    text = table.require(text_column) if text_column else next(iter(texts), None)
    label = _label_column(table, label_column, counted=text is None)
    if text is None:
        corpus = _from_counts(table, label, notes)
    else:
        corpus = count_words(map(tokens, table.column(text)))
        if unused := [n for at, n in enumerate(table.names) if n and at not in (text, label)]:
            notes.append(f"Columns not used: {', '.join(unused[:6])} (see --label-column).")
    if label is None:
        return corpus
    places = [f"{table.path}, line {row.line}" for row in table.rows]
    return replace(corpus, labels=table.column(label), places=places)


def _label_column(table: Table, asked: str | None, counted: bool) -> int | None:
    if asked is not None:
        return None if asked.lower() == "none" else table.require(asked)
    for at in table.find(LABEL_NAMES):
        is_plainly_labels = key(table.names[at]).startswith("label")
        if counted and not is_plainly_labels and all(map(str.isdigit, table.column(at))):
            raise InputError(
                f"{table.path}: the column {table.names[at]!r} could hold labels or the counts of "
                f"a word. Say which, with --label-column {table.names[at]} or --label-column none."
            )
        return at
    return None


def _from_counts(table: Table, label: int | None, notes: list[str]) -> Corpus:
    triples = [table.find(names) for names in (_ID_NAMES[1:], ("word", "term"), ("count", "n"))]
    if len(table.names) == 3 and all(triples):
        return _from_triples(table, *(found[0] for found in triples))
    columns = [at for at in range(len(table.names)) if at != label]
    distinct = len(set(table.column(0))) == len(table.rows)
    if label != 0 and distinct and key(table.names[0]) in _ID_NAMES:
        notes.append(f"The first column, {table.names[columns.pop(0)]!r}, was taken as row names.")
    wordy = [table.names[c] for c in columns if not table.is_numeric(c) and any(table.column(c))]
    if wordy or not columns:
        raise InputError(
            f"{table.path}: no column is headed 'text', and {(wordy or table.names)[0]!r} does not "
            "hold counts. Name the texts with --text-column, or keep only counts and labels."
        )
    counts = _whole_counts(table, columns)
    return Corpus(sparse.csr_array(counts), [table.names[at] for at in columns])


def _from_triples(table: Table, document: int, word: int, count: int) -> Corpus:
    rows = {name: at for at, name in enumerate(dict.fromkeys(table.column(document)))}
    words, columns = np.unique(table.column(word), return_inverse=True)
    at = [rows[name] for name in table.column(document)], columns
    return Corpus(sparse.csr_array((_whole_counts(table, [count])[:, 0], at)), words.tolist())


def _whole_counts(table: Table, columns: list[int]) -> Array:
    counts = table.numbers(columns)
    for wrong, cause in [
        (np.isnan(counts), "is missing"),
        (counts < 0, "is negative"),
        (counts > 1e9, "is too large"),
        (counts != np.round(counts), "is not a whole number"),
    ]:
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            line, cells = table.rows[row]
            raise InputError(
                f"{table.path}, line {line}, column {table.names[columns[column]]!r}: "
                f"the count {cells[columns[column]]!r} {cause}."
            )
    return counts.astype(np.int64)


def is_ldac(text: str) -> bool:
    return bool(re.search(r"^[ \t]*\d+[ \t]+\d+:-?\d+(?:[ \t]+\d+:|[ \t]*$)", text[:5000], re.M))


def from_ldac(text: str, path: Path) -> Corpus:
    """A line a document: how many distinct words it has, then `word:count` for each, from 0."""
    cells: list[tuple[int, int, int]] = []
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    for document, (number, line) in enumerate(lines):
        place, (declared, *pairs) = f"{path}, line {number}", line.split()
        if not _LDAC_LINE.fullmatch(line):
            raise InputError(f"{place}: expected `N word:count ...`, all whole and not negative.")
        if int(declared) != len(pairs):
            raise InputError(f"{place}: declares {declared} words but has {len(pairs)}.")
        for word, count in (map(int, pair.split(":")) for pair in pairs):
            if word > MAX_INDEX:
                raise InputError(f"{place}: word {word} is above the limit of {MAX_INDEX:,}.")
            cells.append((document, word, count))
    documents, words, counts = np.array(cells, dtype=np.int64).reshape(-1, 3).T
    names = _vocabulary_beside(path, int(words.max(initial=0)) + 1)
    return Corpus(sparse.csr_array((counts, (documents, words)), (len(lines), len(names))), names)


def from_stan_json(text: str, path: Path) -> Corpus:
    """`w` and `doc` give each token's word and document, from 1. `V` and `M` count them."""
    entries = cast(dict[str, object], parse_json(text, path))  # it opens with a brace
    words, documents = (_indices(entries, name, path) for name in ("w", "doc"))
    if (n_words := len(words)) != len(documents):
        raise InputError(f"{path}: `w` has {n_words:,} entries but `doc` has {len(documents):,}.")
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


def _indices(entries: dict[str, object], name: str, path: Path) -> list[int]:
    if not isinstance(indices := entries.get(name), list):
        raise InputError(
            f"{path}: a JSON corpus needs the lists `w` and `doc`; `{name}` is lacking."
        )
    for at, index in enumerate(indices, 1):
        if type(index) is not int or not 1 <= index <= MAX_INDEX:
            raise InputError(
                f"{path}: entry {at} of `{name}` is {index!r:.20}, not from 1 to {MAX_INDEX:,}."
            )
    return indices


def _vocabulary_beside(path: Path, n_words: int) -> list[str]:
    """LDA-C keeps its words in a second file, one a line."""
    for beside in (*map(path.with_suffix, (".vocab", ".tokens")), path.with_name("vocab.txt")):
        if beside.is_file():
            words = read_text(beside, None, []).strip().split("\n")
            if (size := len(words)) < n_words:
                raise InputError(f"{beside}: has {size:,} words, but {path.name} uses {n_words:,}.")
            return [word.strip() for word in words]
    return [f"word {number}" for number in range(n_words)]
