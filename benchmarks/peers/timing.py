"""Timing a piece of work in fresh processes that are held to their cores."""

import multiprocessing
import os
import resource
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np

import mcmc_check as mc


@dataclass(frozen=True)
class Timing:
    seconds: float
    work: float = 1  # tokens, sweeps or calls
    ess: float = np.nan
    peak: float = np.nan  # bytes resident

    @property
    def rate(self) -> float:
        return self.work / self.seconds


# Does its set-up and warm-up, and returns what is to be timed. That times itself.
Side = Callable[[], Callable[[], Timing]]


def clocked(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - start, result


def ess_of(series: Any) -> float:
    return float(mc.diagnose({"x": np.atleast_2d(series)}).table.loc["x", "ess_bulk"])


def in_r(script: str, values: Any) -> tuple[float, Any]:
    """The script finds `values` by rows in `x`, and leaves its `seconds` and a `series`."""
    given = f"x <- scan(file('stdin'), quiet=TRUE); x <- matrix(x, {len(values)}, byrow=TRUE)"
    done = subprocess.run(
        ["Rscript", "-e", f"{given}; sink(nullfile()); {script}; sink(); cat(seconds, series)"],
        input=" ".join(map(repr, np.ravel(values).tolist())),
        capture_output=True,
        text=True,
        check=True,
    )
    seconds, *series = map(float, done.stdout.split())
    return seconds, series


def measure(side: Side, cores: int, chains: bool, repeats: int) -> Timing:
    """The median of `repeats`. With `chains`, each core runs one, and their rates add up."""
    cpus = sorted(os.sched_getaffinity(0))[:cores]
    shares = [[cpu] for cpu in cpus] if chains else [cpus]
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager:
        together = manager.Barrier(len(shares))
        os.environ |= dict.fromkeys(
            ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(len(shares[0]))
        )
        with context.Pool(len(shares)) as pool:
            found = pool.starmap(_repeated, [(side, s, together, repeats) for s in shares], 1)
    return Timing(
        1,
        sum(median(each.rate for each in runs) for runs, _ in found),
        sum(median(each.ess / each.seconds for each in runs) for runs, _ in found),
        max(peak for _, peak in found),
    )


def _repeated(side: Side, cpus: list[int], together: Any, repeats: int) -> tuple[list[Timing], int]:
    os.sched_setaffinity(0, cpus)
    try:
        run = side()
    except BaseException:
        together.abort()
        raise
    together.wait()
    timings = [run() for _ in range(repeats)]
    return timings, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
