"""Mixtures on Old Faithful, beside bayesm. Both sides keep every draw, under their own defaults.

ESS is of the number of clusters, or of the larger weight. `rDPGibbs` also samples its base
measure's hyperparameters, so its posterior is not ours.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import mcmc_check as mc
from benchmarks.peers.timing import Timing, clocked, ess_of, in_r
from mcmc_check.cli import catalogue

PROCESS, FINITE = "dp-mixture", "gaussian-mixture"
_SWEEPS = {PROCESS: 5000, FINITE: 40_000}
_CALLS = {
    PROCESS: ("rDPGibbs(Prior=list()", "out$Istardraw"),
    FINITE: ("rnmixGibbs(Prior=list(ncomp=2)", "apply(out$nmix$probdraw, 1, max)"),
}
_BURN_IN = 500


def faithful(story: str) -> tuple[Any, Any]:
    """The Dirichlet process samples its concentration, as bayesm's does."""
    concentration = "gamma:2,2" if story == PROCESS else None
    return catalogue.load(story, Path("faithful"), [], concentration=concentration)


def ours(story: str, sampler: str, copies: int = 1) -> Callable[[], Timing]:
    (model, data), sweeps = faithful(story), _SWEEPS[story] // copies
    step, data = mc.samplers.by_name(model, sampler), {"x": np.tile(data["x"], (copies, 1))}
    options: dict[str, Any] = {"chains": 1, "warmup": 0, "workers": 1}
    mc.sample(step, model, data, draws=10, **options)

    def run() -> Timing:
        seconds, found = clocked(mc.sample, step, model, data, draws=sweeps, **options)
        series = found["posterior"]["z" if story == PROCESS else "pi"].to_numpy()[0].max(-1)
        return Timing(seconds, sweeps, ess_of(series[_BURN_IN // copies :]))

    return run


def bayesm(story: str) -> Callable[[], Timing]:
    (call, series), sweeps = _CALLS[story], _SWEEPS[story]
    script = (
        f"library(bayesm); seconds <- system.time(out <- {call}, Data=list(y=x), "
        f"Mcmc=list(R={sweeps}, nprint=0)))[3]; series <- {series}"
    )

    def run() -> Timing:
        seconds, found = in_r(script, faithful(story)[1]["x"])
        return Timing(seconds, sweeps, ess_of(found[_BURN_IN:]))

    return run
