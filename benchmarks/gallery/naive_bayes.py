"""Naive Bayes: the six compiled twins, and two slips from tutorials in plain Python."""

from typing import Any

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import Data, State
from reference_models import NaiveBayes

model = NaiveBayes(n_classes=2, class_prior=[2, 1.5], word_prior=0.5)

MISTAKES = [*mc.samplers.names(model, wrong=True), "Bernoulli draw flipped", "presence for counts"]


def sampler(mistake: str | None) -> Any:
    if mistake is None or mistake in mc.samplers.names(model, wrong=True):
        return mc.samplers.by_name(model, mistake or "collapsed")
    return plain_sampler(model, mistake)


def plain_sampler(model: NaiveBayes, mistake: str | None = None) -> Any:
    """The uncollapsed sampler for two classes, as a tutorial would write it."""

    def step(state: State, data: Data, rng: Generator) -> State:
        counts = data["counts"] > 0 if mistake == "presence for counts" else data["counts"]
        if mistake == "product underflows":
            weights = state["pi"] * (state["theta"] ** counts[:, None, :]).prod(-1)
        else:
            logs = np.log(state["pi"]) + counts @ np.log(state["theta"]).T
            weights = np.exp(logs - logs.max(1, keepdims=True))
        first = rng.random(len(counts)) * weights.sum(1) <= weights[:, 0]
        z = (first if mistake == "Bernoulli draw flipped" else ~first).astype(int)
        z = np.where(data["labels"] < 0, z, data["labels"])
        theta = [rng.dirichlet(model.word_prior + counts[z == k].sum(0)) for k in (0, 1)]
        pi = rng.dirichlet(model.class_prior + np.bincount(z, minlength=2))
        return {"z": z, "pi": pi, "theta": np.array(theta)}

    return step
