"""The built-in models as the command line offers them. A new one needs one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import reference_models as stories
from mcmc_check.core import Data, InputError, abridged
from mcmc_check.core.model_contract import Simulator
from mcmc_check.datasets import EXAMPLES

if TYPE_CHECKING:
    from mcmc_check.datasets.corpus import Corpus


class Inputs:
    """A data file and the options given with it. It notes which options a model has used."""

    def __init__(self, path: Path, notes: list[str], options: dict[str, object]) -> None:
        bundled = EXAMPLES / f"{path.name}.csv"
        self.path = bundled if not path.exists() and bundled.is_file() else path
        self.notes = notes
        self.unused = {name: value for name, value in options.items() if value is not None}

    def option(self, name: str, default: object = None) -> Any:
        return self.unused.pop(name, default)

    def prior(self, name: str, default: float) -> Any:
        """A number, several with commas, or gamma:SHAPE,RATE to sample it."""
        text = str(self.option(name, default))
        try:
            values = [float(part) for part in text.lower().removeprefix("gamma:").split(",")]
        except ValueError:
            values = []
        if not values or (text.lower().startswith("gamma:") and len(values) != 2):
            raise InputError(
                f"--{name.replace('_', '-')} takes a number, several with commas, or "
                f"gamma:SHAPE,RATE, not {text!r}."
            )
        if text.lower().startswith("gamma:"):
            return stories.Gamma(*values)
        return values[0] if len(values) == 1 else values

    def corpus(self) -> "Corpus":
        from mcmc_check.datasets.read_corpus import read_corpus

        names = ("max_words", "text_column", "label_column", "encoding")
        given = {name: self.option(name) for name in names if name in self.unused}
        return read_corpus(self.path, self.notes, **given)

    def points(self) -> tuple[Data, "stories.NormalWishart"]:
        """The data, and a prior on their scale: clusters about half as wide as the whole."""
        import numpy as np

        from mcmc_check.datasets.read_points import read_points

        columns = [name.strip() for name in self.option("columns", "").split(",") if name.strip()]
        x, names = read_points(self.path, self.notes, columns, self.option("encoding"))
        for name in np.array(names)[np.ptp(x, axis=0) == 0]:
            raise InputError(
                f"{self.path}: the column {str(name)!r} is constant, so no prior can be scaled to "
                "it. Leave it out with --columns."
            )
        variances = [float(f"{variance / 4:.3g}") for variance in x.var(0)]
        digits = 2 - np.floor(np.log10(x.std(0))).astype(int)
        mean = [round(float(m), int(d)) for m, d in zip(x.mean(0), digits)]
        prior = stories.NormalWishart(mean, 0.1, len(names) + 2, variances)
        return {"x": x, "columns": names}, prior


Loaded = tuple[Simulator, Data]


def _naive_bayes(inputs: Inputs) -> Loaded:
    from mcmc_check.datasets.corpus import class_numbers

    corpus = inputs.corpus()
    labels, names = class_numbers(corpus, inputs.option("components"))
    known = ", ".join(f"{name} ({(labels == at).sum():,})" for at, name in enumerate(names[:12]))
    inputs.notes.append(f"Labelled: {known}. Unknown: {(labels < 0).sum():,}.")
    priors = inputs.prior("class_prior", 1), inputs.prior("word_prior", 1)
    data = {"counts": corpus.counts, "labels": labels, "words": corpus.words, "classes": names}
    return stories.NaiveBayes(len(names), *priors), data


def _gaussian_mixture(inputs: Inputs) -> Loaded:
    (data, prior), components = inputs.points(), inputs.option("components", 2)
    concentration = inputs.prior("concentration", components)
    return stories.GaussianMixture(components, concentration, prior), data


def _dp_mixture(inputs: Inputs) -> Loaded:
    concentration = inputs.prior("concentration", 1)
    data: Data
    if "word_prior" in inputs.unused:  # which makes the data a corpus
        prior, data = inputs.prior("word_prior", 1), {"counts": inputs.corpus().counts}
    else:
        data, prior = inputs.points()
    return stories.DirichletProcessMixture(concentration, prior), data


def _lda(inputs: Inputs) -> Loaded:
    corpus = inputs.corpus()
    priors = (inputs.prior(name, 1) for name in ("topic_prior", "word_prior"))
    model = stories.LDA(inputs.option("components", 2), *priors)
    return model, {"counts": corpus.counts, "words": corpus.words}


def _hdp(inputs: Inputs) -> Loaded:
    priors = (inputs.prior(name, 1) for name in ("concentration", "topic_prior", "word_prior"))
    corpus = inputs.corpus()
    return stories.HDP(*priors), {"counts": corpus.counts, "words": corpus.words}


def _coin(inputs: Inputs) -> Loaded:
    from mcmc_check.datasets.read_tosses import read_tosses

    options = inputs.option("encoding"), inputs.option("columns")
    data = {"tosses": read_tosses(inputs.path, inputs.notes, *options)}
    prior = inputs.prior("class_prior", 1)
    if isinstance(prior, list) and len(prior) != 2:
        raise InputError("--class-prior takes one number for a coin, or two: heads, then tails.")
    model = stories.Coin(*(prior if isinstance(prior, list) else [prior, prior]))
    inputs.notes.append(
        f"MLE {model.mle(data):.4g}, MAP {model.map(data):.4g}; the next toss is heads with "
        f"probability {model.predictive(data):.4g}."
    )
    return model, data


def _bayes_net(inputs: Inputs) -> Loaded:
    from mcmc_check.datasets.read_bif import read_bif

    if str(inputs.path) in ("alarm", "xor") and not inputs.path.exists():
        model = getattr(stories.BayesNet, inputs.path.name)()
    else:
        network = read_bif(inputs.path, inputs.notes, inputs.option("encoding"))
        try:
            model = stories.BayesNet(network.nodes, network.states)
        except InputError as error:
            raise InputError(f"{inputs.path}: {error}") from None
    pairs = [text.partition("=") for text in inputs.option("evidence", [])]
    evidence = {name.strip(): state.strip() for name, _, state in pairs}
    if not all(evidence.values()) or len(evidence) < len(pairs):
        raise InputError("--evidence takes NODE=STATE, and each node once.")
    return model, model.prepare(evidence)


@dataclass(frozen=True)
class Entry:
    story: str  # what makes it, with no arguments, in `reference_models`
    load: Callable[[Inputs], Loaded]


STORIES = {
    "coin": Entry("Coin", _coin),
    "naive-bayes": Entry("NaiveBayes", _naive_bayes),
    "gaussian-mixture": Entry("GaussianMixture", _gaussian_mixture),
    "dp-mixture": Entry("DirichletProcessMixture", _dp_mixture),
    "lda": Entry("LDA", _lda),
    "hdp": Entry("HDP", _hdp),
    "bayes-net": Entry("BayesNet.alarm", _bayes_net),
}


def default_model(name: str) -> object:
    """The model with its default priors, for `validate`."""
    return attrgetter(_entry(name).story)(stories)()


def load(name: str, path: Path, notes: list[str], **options: object) -> Loaded:
    """The model and data for `run`. Options left as None take the model's defaults."""
    model, data = _entry(name).load(inputs := Inputs(path, notes, options))
    for option in inputs.unused:
        raise InputError(f"--{option.replace('_', '-')} does not apply to {name} on these data.")
    if not isinstance(model, stories.BayesNet):  # which has no priors to show, only tables
        notes.append(f"Model: {abridged(repr(model))}")
    return model, data


def _entry(name: str) -> Entry:
    if name not in STORIES:
        raise InputError(
            f"There is no built-in model {name!r}. The choices are {', '.join(STORIES)}."
        )
    return STORIES[name]
