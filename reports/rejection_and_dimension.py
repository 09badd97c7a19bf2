"""Rejection sampling of a normal from one that is 1% wider, as the dimension grows."""

from typing import Any

import numpy as np
from scipy import stats

import mcmc_check as mc
from reports.study import Study, curves

WIDER = 1.01
DIMENSIONS = np.array([1, 100, 250, 500, 750, 1000])


def squared_lengths(dimension: int, seed: int, draws: int) -> Any:
    """Acceptance depends on a point only through its squared length, so only that is drawn."""

    def log_density(square: Any, scale: float) -> Any:
        return -square / (2 * scale**2) - dimension * np.log(scale)

    proposal = mc.samplers.Proposal(
        lambda rng, size: WIDER**2 * rng.chisquare(dimension, size),
        lambda square: log_density(square, WIDER),
    )
    bound = dimension * np.log(WIDER)
    return mc.samplers.rejection(
        lambda square: log_density(square, 1), proposal, bound, draws=draws, seed=seed
    )


def main(seed: int) -> Study:
    study = Study(subject="Rejection fails with dimension")
    study.lesson(
        f"An envelope only 1% too wide in each of 1,000 dimensions takes "
        f"{WIDER**1000:,.0f} tries a draw.",
        "Beyond a few dimensions, use a chain.",
    )
    runs = [squared_lengths(d, seed, 400 if d == 1000 else 100) for d in DIMENSIONS]
    tries = [run["sample_stats"]["tries"].to_numpy() for run in runs]
    lines = {"measured": [each.mean() for each in tries], "1.01 to that power": WIDER**DIMENSIONS}
    study.figures(
        "The cost of a draw",
        "It grows exponentially.",
        curves(DIMENSIONS, lines, "dimensions", "tries a draw", log="y"),
    )
    study.expect(
        True,
        "In 1,000 dimensions, the draws and the tries that they take",
        mc.compare(
            {"squared length": runs[-1]["posterior"]["x"].to_numpy(), "tries": tries[-1]},
            {"squared length": stats.chi2(1000), "tries": stats.geom(WIDER**-1000)},
        ),
    )
    low = mc.samplers.wrong.envelope_unchecked(stats.norm.logpdf, stats.norm(0, 3), 0.0, seed=seed)
    study.expect(False, "An envelope that is too low", mc.compare(low, {"x": stats.norm()}))
    return study
