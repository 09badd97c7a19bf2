"""Naive Bayes on the SMS collection, beside our own PyMC reference and JAGS.

The first 500 messages and their 100 commonest words, with one label in ten known. ESS is of `pi`.
Warm-up is timed, and compilation is not. Nor is the search for a start: the posterior has minor
modes, and a chain in one would have an ESS that says nothing of its speed.
"""

import os
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import mcmc_check as mc
from benchmarks.peers.timing import Timing, clocked, ess_of
from mcmc_check.datasets.read_corpus import read_corpus
from mcmc_check.reference import nuts
from reference_models import NaiveBayes
from reference_models.shared.distributions import normalised
from reference_models.shared.tokens import tokens_of

FILE = Path(os.environ.get("SMS_FILE") or Path(__file__).parents[3] / "shared/data/sms-spam.tsv")
MODEL = NaiveBayes(2, 1.0, 1.0)
CHAINS, DRAWS, WARMUP = nuts.CHAINS, 1000, nuts.TUNE
_JAGS = """model {
  pi ~ ddirch(two)
  for (k in 1:2) { theta[k, 1:length(ones)] ~ ddirch(ones) }
  for (d in 1:length(z)) { z[d] ~ dcat(pi) }
  for (t in 1:length(word)) { word[t] ~ dcat(theta[z[document[t]], ]) }
}"""


def messages(count: int = 500) -> dict[str, Any]:
    corpus = read_corpus(FILE, [], max_words=0)
    counts = replace(corpus, counts=corpus.counts[:count]).commonest(100).counts
    labels = np.where(np.arange(count) % 10, -1, np.array(corpus.labels[:count]) == "spam")
    return MODEL.prepare({"counts": counts, "labels": labels})


def best_start(data: dict[str, Any]) -> dict[str, Any]:
    pilot = mc.sample(mc.samplers.collapsed(MODEL), MODEL, data, chains=8, draws=20, workers=1)
    best = pilot["sample_stats"]["lp"].to_numpy().mean(1).argmax()
    return {name: pilot["posterior"][name].to_numpy()[best, -1] for name in MODEL.dims}


def ours(copies: int = 1) -> Callable[[], Timing]:
    step, data = mc.samplers.collapsed(MODEL), messages(500 * copies)
    options: dict[str, Any] = {"init": best_start(data), "warmup": WARMUP, "workers": 1}

    def run() -> Timing:
        seconds, found = clocked(mc.sample, step, MODEL, data, **options)
        return _timing(seconds, found["posterior"]["pi"].to_numpy()[..., 1])

    return run


def pymc() -> Callable[[], Timing]:
    sampler, rng = nuts.Nuts.compile(MODEL.pymc_model(messages()), True), np.random.default_rng()
    starts = sampler.starts(rng)

    def run() -> Timing:
        seconds, chains = clocked(sampler.chains, starts, DRAWS, rng, workers=1, accept=0.8)
        logs = np.concatenate([chain.variables["pi_log_gamma"] for chain in chains])
        return _timing(seconds, normalised(logs)[..., 1])

    return run


def jags() -> Callable[[], Timing]:
    """Its compilation is timed alone, and taken off."""
    data = messages()
    documents, words = tokens_of(data)
    z = [label + 1 if label >= 0 else "NA" for label in data["labels"]]
    given = {"two": [1, 1], "ones": [1] * 100, "z": z, "document": documents + 1, "word": words + 1}
    first = best_start(data)
    labels = [label + 1 if known < 0 else "NA" for label, known in zip(first["z"], data["labels"])]
    theta = f"theta <- structure({_vector(first['theta'].T.ravel())}, .Dim=c(2, 100))"
    start = (
        f'model in "model"\ndata in "data"\ncompile, nchains({CHAINS})\n'
        'parameters in "first"\ninitialize\n'
    )

    def run() -> Timing:
        with tempfile.TemporaryDirectory() as name:
            files = {
                "model": _JAGS,
                "data": "".join(f"{name} <- {_vector(v)}\n" for name, v in given.items()),
                "first": f"z <- {_vector(labels)}\npi <- {_vector(first['pi'])}\n{theta}\n",
                "idle": start,
                "sample": f"{start}update {WARMUP}\nmonitor pi[2]\nupdate {DRAWS}\ncoda *\n",
            }
            for file, text in files.items():
                Path(name, file).write_text(text)
            idle, whole = (
                clocked(subprocess.run, ["jags", job], cwd=name, check=True, capture_output=True)[0]
                for job in ("idle", "sample")
            )
            chains = [np.loadtxt(path)[:, 1] for path in Path(name).glob("CODAchain*.txt")]
        return _timing(whole - idle, chains)

    return run


def _vector(values: Any) -> str:
    return f"c({', '.join(map(str, values))})"


def _timing(seconds: float, pi: Any) -> Timing:
    return Timing(seconds, CHAINS * (WARMUP + DRAWS), ess_of(pi))
