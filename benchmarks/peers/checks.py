"""`diagnose`, `compare` and the import, beside ArviZ and R's `posterior`."""

import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import mcmc_check as mc
from benchmarks.peers.timing import Timing, clocked, in_r
from mcmc_check.core import Array

_SAME = ["r_hat", "ess_bulk", "ess_tail", "mcse_mean", "mcse_sd"]


def chains(variables: int) -> dict[str, Array]:
    """4 × 1,000 draws, whose lag-1 correlations are spread from 0 to 0.9."""
    x = np.random.default_rng().normal(size=(4, 1000, variables))
    correlations = np.linspace(0, 0.9, variables)
    for draw in range(1, 1000):
        x[:, draw] = correlations * x[:, draw - 1] + np.sqrt(1 - correlations**2) * x[:, draw]
    return {"x": x}


def ours(call: str, variables: int) -> Callable[[], Timing]:
    function, sides = getattr(mc, call), 1 + (call == "compare")
    function(*(chains(100) for _ in range(sides)))
    runs = [chains(variables) for _ in range(sides)]
    return lambda: Timing(clocked(function, *runs)[0])


def arviz(call: str, variables: int) -> Callable[[], Timing]:
    """Its values are held to ours on the way."""
    import arviz as az
    import xarray as xr

    def summary(run: dict[str, Array]) -> Any:
        draws = xr.Dataset({"x": (("chain", "draw", "variable"), run["x"])})
        return az.summary(draws, kind="diagnostics", round_to="none")

    few = chains(100)
    np.testing.assert_allclose(summary(few)[_SAME], mc.diagnose(few).table[_SAME], rtol=1e-6)
    runs = [chains(variables) for _ in range(1 + (call == "compare"))]
    return lambda: Timing(sum(clocked(summary, run)[0] for run in runs))


def posterior(variables: int) -> Callable[[], Timing]:
    script = (
        "library(posterior); draws <- as_draws_array(array(x, c(1000, 4, ncol(x)))); series <- 0; "
        "seconds <- system.time(summarise_draws(draws, rhat, ess_bulk, ess_tail, mcse_mean, "
        "mcse_sd, .cores=length(parallel::mcaffinity())))[3]"
    )
    return lambda: Timing(in_r(script, chains(variables)["x"].reshape(-1, variables))[0])


def importing(package: str) -> Callable[[], Timing]:
    command = [sys.executable, "-W", "ignore", "-c", f"import {package}"]
    return lambda: Timing(clocked(subprocess.run, command, check=True)[0])
