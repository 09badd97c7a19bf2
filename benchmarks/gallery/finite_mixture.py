"""A mixture of two Gaussians, collapsed."""

from math import log
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.gallery.clusters import PRIOR, choose, log_predictive
from mcmc_check.core import Data, State
from reference_models import GaussianMixture

model = GaussianMixture(2, 2.0, PRIOR, n_points=12)

MISTAKES = ["misprinted B'", "counts not updated after each point"]


def sampler(mistake: str | None) -> Any:
    def step(state: State, data: Data, rng: Generator) -> State:
        x, z = data["x"][:, 0].tolist(), state["z"].tolist()
        seen = list(z) if mistake == "counts not updated after each point" else z
        for point, value in enumerate(x):
            groups = [
                [y for at, y in enumerate(x) if seen[at] == k and at != point] for k in (0, 1)
            ]
            misprint = mistake == "misprinted B'"
            z[point] = choose(
                [log(len(g) + 1) + log_predictive(value, g, misprint) for g in groups], rng
            )
        return {"z": np.array(z)}

    return step
