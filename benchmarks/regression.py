"""Posterior regression tests beside `assert_allclose` on means, over many reseeded runs."""

import sys
from collections import Counter

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.chains import autoregression
from benchmarks.common import on_all_cores, print_table
from mcmc_check.core import Array

RUNS = 1000
RUNS_A_BASELINE = 20
TOLERANCES = (0.02, 0.05, 0.1, 0.2)
SDS = np.array([0.1, 0.1, 0.3, 0.3, 1, 1, 1, 1, 1, 1])
CHANGES = ["none", "shift of 0.25 sd", "sd 1.25 times", "correlation 0.25 for 0"]


def draws(rng: Generator, change: str) -> dict[str, Array]:
    """Ten variables, the last of them skewed, with 4 × 1,000 effective draws each."""
    x = autoregression(rng, 1 / 3, (4, 2000, len(SDS)))
    at = rng.integers(len(SDS) - 1)
    if change == CHANGES[1]:
        x[..., at] += 0.25
    elif change == CHANGES[2]:
        x[..., at] *= 1.25
    elif change == CHANGES[3]:
        x[..., at] = 0.25 * x[..., at - 1] + np.sqrt(1 - 0.25**2) * x[..., at]
    x[..., -1] = np.exp(0.7 * x[..., -1])
    return {"x": x * SDS}


def failures(change: str, seed: int) -> Counter[object]:
    """An inconclusive check fails a test, and is counted so."""
    rng, counts = np.random.default_rng(seed), Counter[object]()
    first = draws(rng, "none")
    baseline, means = mc.Baseline.of(first), first["x"].mean((0, 1))
    for _ in range(RUNS_A_BASELINE):
        run = draws(rng, change)
        counts["ours"] += baseline.check(run).verdict != "pass"
        for tolerance in TOLERANCES:
            try:
                np.testing.assert_allclose(run["x"].mean((0, 1)), means, rtol=0, atol=tolerance)
            except AssertionError:
                counts[tolerance] += 1
    return counts


def main(runs: int) -> None:
    rows = []
    for change in CHANGES:
        seeds = np.random.SeedSequence().generate_state(runs // RUNS_A_BASELINE)
        counts = sum(on_all_cores(failures, [(change, seed) for seed in seeds]), Counter[object]())
        rows.append([change, *(f"{counts[test]:,}" for test in ("ours", *TOLERANCES))])
    print_table(
        [f"Change, in {runs:,} runs", "mcmc-check", *(f"`atol={t}`" for t in TOLERANCES)], rows
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else RUNS)
