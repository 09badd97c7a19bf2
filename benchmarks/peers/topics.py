"""LDA on the `lda` package's Reuters corpus, beside tomotopy. Both keep the priors fixed."""

from collections.abc import Callable
from typing import Any

import numpy as np

import mcmc_check as mc
from benchmarks.peers.timing import Timing, clocked, ess_of
from mcmc_check.core import Array
from reference_models import LDA

TOPIC_PRIOR, WORD_PRIOR = 0.1, 0.01
SWEEPS, _KEPT = 500, 10  # from a random start; the last few are the draws
_WATCHED, _LAG = 100, 5  # further draws, not timed, that say what a sweep is worth


def reuters(copies: int) -> Any:
    from lda.datasets import load_reuters
    from scipy import sparse

    return sparse.vstack([sparse.csr_array(load_reuters())] * copies, "csr")


def _worth(path: list[Array] | Array) -> float:
    """ESS a sweep, of how often a token shares its topic with the one before."""
    return ess_of([np.mean(z[1:] == z[:-1]) for z in path]) / (_WATCHED * _LAG)


def ours(n_topics: int, copies: int = 1) -> Callable[[], Timing]:
    model, data = LDA(n_topics, TOPIC_PRIOR, WORD_PRIOR), {"counts": reuters(copies)}
    data = {"counts": data["counts"].toarray()} if copies == 1 else data  # as `lda` gives it
    step, sweeps = mc.samplers.collapsed(model), SWEEPS // copies
    options: dict[str, Any] = {"chains": 1, "draws": _KEPT, "var_names": ["z"], "workers": 1}
    mc.sample(step, model, data, warmup=1, **options)

    def run() -> Timing:
        seconds, found = clocked(mc.sample, step, model, data, warmup=sweeps - _KEPT, **options)
        last = {"z": found["posterior"]["z"].to_numpy()[:, -1]}
        if copies > 1:
            return Timing(seconds, sweeps * last["z"].size)
        path = step.run_chains(last, data, np.random.default_rng(), _WATCHED, _LAG)["z"][0]
        return Timing(seconds, sweeps * last["z"].size, sweeps * _worth(path))

    return run


def tomotopy(n_topics: int) -> Callable[[], Timing]:
    from tomotopy import LDAModel

    rows = reuters(1).toarray()

    def run() -> Timing:
        model, path = LDAModel(k=n_topics, alpha=TOPIC_PRIOR, eta=WORD_PRIOR), []
        model.optim_interval = 0
        for row in rows:
            model.add_doc([str(word) for word in np.repeat(np.arange(len(row)), row)])
        model.train(0, workers=1)
        seconds, _ = clocked(model.train, SWEEPS, workers=1)
        for _ in range(_WATCHED):
            model.train(_LAG, workers=1)
            path.append(np.concatenate([document.topics for document in model.docs]))
        return Timing(seconds, SWEEPS * model.num_words, SWEEPS * _worth(path))

    return run
