"""What validation costs beyond the user's own functions, and how fast compiled samplers go.

Name `plain` or `compiled` to run only that.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import mcmc_check as mc
from benchmarks.common import print_table
from benchmarks.gallery import RIGHT, Case
from mcmc_check.checks.validation.invariance import SWEEPS, invariance
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.core.arguments import ALPHA
from mcmc_check.models import resolve_model
from mcmc_check.running.pool import Pool
from reference_models import HDP, LDA, DirichletProcessMixture, GaussianMixture, NaiveBayes

FUNCTIONS = ("simulate", "log_prior", "log_likelihood")


def overhead(case: Case) -> tuple[float, float]:
    """Seconds inside the user's functions, and outside them, for one whole `validate`."""
    inside = 0.0

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*given: Any) -> Any:
            nonlocal inside
            start = time.perf_counter()
            result = function(*given)
            inside += time.perf_counter() - start
            return result

        return call

    functions = [timed(getattr(case.model, name)) for name in FUNCTIONS]
    model = mc.Model(*functions, simulate_data=timed(case.model.simulate_data))
    step = timed(case.step)
    mc.validate(case.step, case.model, replicates=50, seed=0, workers=1)  # imports and caches
    start = time.perf_counter()
    mc.validate(step, model, seed=0, workers=1)
    return inside, time.perf_counter() - start - inside


def replicates_a_second(model: Any, replicates: int = 100_000) -> float:
    story = resolve_model(model)
    trial = Trial(mc.samplers.collapsed(model), story, Pilot.of(story, 0), 0, {})
    invariance(trial, Pool(1), 100, SWEEPS, ALPHA)
    start = time.perf_counter()
    done = invariance(trial, Pool(1), replicates, SWEEPS, ALPHA).replicates
    return done / (time.perf_counter() - start)


def plain() -> None:
    timed = [(case, *overhead(case)) for case in RIGHT if isinstance(case.model, mc.Model)]
    print_table(
        ["Model", "In the user's functions, s", "Ours, s", "Ratio"],
        ([case.module, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}"] for case, a, b in timed),
    )


def compiled() -> None:
    stories = [NaiveBayes(), LDA(), GaussianMixture(), DirichletProcessMixture(), HDP()]
    print_table(
        ["Compiled sampler", "Replicates a second, one core"],
        ([type(m).__name__, f"{np.round(replicates_a_second(m), -3):,.0f}"] for m in stories),
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (plain, compiled)}
    for name in sys.argv[1:] or studies:
        studies[name]()
