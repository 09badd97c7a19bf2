"""What validation costs beyond the user's own functions, and how fast compiled samplers go."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import mcmc_check as mc
from benchmarks.common import print_table
from benchmarks.gallery import RIGHT, Case
from benchmarks.mistakes import trial_of
from mcmc_check.arguments import ALPHA
from mcmc_check.running.pool import Pool
from mcmc_check.validation.invariance import SWEEPS, invariance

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


def replicates_a_second(case: Case, replicates: int = 200_000) -> float:
    trial = trial_of(case, 0)
    invariance(trial, Pool(1), 100, SWEEPS, ALPHA)
    start = time.perf_counter()
    done = invariance(trial, Pool(1), replicates, SWEEPS, ALPHA).replicates
    return done / (time.perf_counter() - start)


def main() -> None:
    plain = [(case, *overhead(case)) for case in RIGHT if isinstance(case.model, mc.Model)]
    print_table(
        ["Model", "In the user's functions, s", "Ours, s", "Ratio"],
        ([case.module, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}"] for case, a, b in plain),
    )
    compiled = [case for case in RIGHT if hasattr(case.step, "run_chains")]
    print_table(
        ["Compiled sampler", "Replicates a second, one core"],
        ([case.module, f"{np.round(replicates_a_second(case), -3):,.0f}"] for case in compiled),
    )


if __name__ == "__main__":
    main()
