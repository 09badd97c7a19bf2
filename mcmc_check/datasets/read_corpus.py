"""Reading a corpus: a folder of texts, a table of texts or of counts, LDA-C, or Stan's JSON."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from mcmc_check.core import Array, InputError
from mcmc_check.datasets.corpus import Corpus, count_words, tokens
from mcmc_check.datasets.token_lists import from_ldac, from_stan_json, is_ldac
from mcmc_check.reading.contents import decode, read_bytes
from mcmc_check.reading.table import ROW_NAMES, Table, key, parse_table

MAX_WORDS = 1000
TEXT_NAMES = (
    "text",
    "message",
    "document",
    "body",
    "content",
    "sms",
    "review",
    "sentence",
    "tweet",
)
LABEL_NAMES = ("label", "labels", "class", "category", "target")
_ID_NAMES = (*ROW_NAMES, "doc", "docid", "document")
_TEXT_SUFFIXES = ("", ".txt", ".text", ".md", ".eml")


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
    elif not (text := decode(read_bytes(path), path, encoding, notes)).strip():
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
    notes.append(
        f"Read {n_documents:,} documents, and kept {kept}: {corpus.counts.sum():,} tokens."
    )
    return corpus


def _from_folder(folder: Path, encoding: str | None, notes: list[str]) -> Corpus:
    """A file in a subfolder is labelled with that subfolder's name."""
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not any(p.startswith(".") for p in path.relative_to(folder).parts)
    ]
    texts = [p for p in files if p.suffix.lower() in _TEXT_SUFFIXES or p.suffix[1:].isdigit()]
    if not texts:
        raise InputError(f"{folder}: the corpus is empty: the folder has no text file.")
    if others := sorted(set(files) - set(texts)):
        notes.append(f"Left out {len(others):,} files that are not text, such as {others[0].name}.")
    guesses: list[str] = []
    corpus = count_words(tokens(decode(read_bytes(p), p, encoding, guesses)) for p in texts)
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
        cells = table.column(at)
        if (
            counted
            and not key(table.names[at]).startswith("label")
            and all(map(str.isdigit, cells))
        ):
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
    wordy = [
        table.names[at] for at in columns if not table.is_numeric(at) and any(table.column(at))
    ]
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
