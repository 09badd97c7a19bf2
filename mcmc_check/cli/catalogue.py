"""The built-in stories as the command line offers them. A new story needs one entry here."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import reference_models
from mcmc_check.errors import InputError


@dataclass(frozen=True)
class Entry:
    # (path, notes, **options) -> (model, data). Its keywords are the options that it takes.
    load: Callable[..., tuple[Any, dict[str, Any]]]
    default: Callable[[], Any]  # the story with no data, for `validate`


def entry(name: str) -> Entry:
    if name not in STORIES:
        raise InputError(f"There is no story {name!r}. The stories: {', '.join(STORIES)}.")
    return STORIES[name]


def load(name: str, path: Path, notes: list[str], **options: Any) -> tuple[Any, dict[str, Any]]:
    """The model and data for `run`. Options left as None take the story's defaults."""
    loader = entry(name).load
    given = {option: value for option, value in options.items() if value is not None}
    for option in given.keys() - inspect.signature(loader).parameters.keys():
        raise InputError(f"--{option.replace('_', '-')} does not apply to {name}.")
    model, data = loader(path, notes, **given)
    notes.append(f"Model: {model!r}")
    return model, data


def _prior(option: str, text: str) -> float | list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--{option} takes a number, or several with commas, not {text!r}."
        ) from None
    return values[0] if len(values) == 1 else values


def _naive_bayes(
    path: Path,
    notes: list[str],
    classes: int | None = None,
    class_prior: str = "1",
    word_prior: str = "1",
    max_words: int = 1000,
    text_column: str | None = None,
    label_column: str | None = None,
    encoding: str | None = None,
) -> tuple[Any, dict[str, Any]]:
    from mcmc_check.datasets.labels import class_numbers
    from mcmc_check.datasets.read_corpus import read_corpus

    corpus = read_corpus(
        path,
        notes,
        max_words=max_words,
        text_column=text_column,
        label_column=label_column,
        encoding=encoding,
    )
    labels, names = class_numbers(corpus, classes)
    known = ", ".join(f"{name} ({(labels == at).sum():,})" for at, name in enumerate(names[:12]))
    notes.append(f"Labelled: {known}. Unknown: {(labels < 0).sum():,}.")
    model = reference_models.NaiveBayes(
        len(names), _prior("class-prior", class_prior), _prior("word-prior", word_prior)
    )
    return model, {
        "counts": corpus.counts,
        "labels": labels,
        "words": corpus.words,
        "classes": names,
    }


STORIES = {
    "naive-bayes": Entry(_naive_bayes, lambda: reference_models.NaiveBayes()),
}
