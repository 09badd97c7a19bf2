"""A Dirichlet-process mixture of Gaussians that keeps its parameters, and their bookkeeping."""

from math import log, pi
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.gallery.clusters import PRIOR, choose, draw_parameters, log_predictive
from mcmc_check.core import Data, State
from reference_models import DirichletProcessMixture

model = DirichletProcessMixture(1.0, PRIOR, n_points=5)

MISTAKES = [
    "emptied cluster kept",
    "emptied cluster's parameters reused",
    "new cluster from the prior",
]


def sampler(mistake: str | None) -> Any:
    def step(state: State, data: Data, rng: Generator) -> State:
        x, z = data["x"][:, 0].tolist(), state["z"].tolist()
        clusters = list(zip(state["mu"][:, 0].tolist(), state["precision"][:, 0, 0].tolist()))
        for point, value in enumerate(x):
            old, z[point] = z[point], -1
            sizes = [z.count(k) for k in range(len(clusters))]
            # Kept, it competes with the new cluster. Reused, it stands in for it, in weight too.
            reused = not sizes[old] and mistake == "emptied cluster's parameters reused"
            sizes[old] += reused or (not sizes[old] and mistake == "emptied cluster kept")
            weights = [
                log(size) + (log(precision / (2 * pi)) - precision * (value - mu) ** 2) / 2
                if size
                else -np.inf
                for size, (mu, precision) in zip(sizes, clusters)
            ]
            z[point] = choose([*weights, -np.inf if reused else log_predictive(value, [])], rng)
            if z[point] == len(clusters):
                clusters.append(
                    draw_parameters([value] * (mistake != "new cluster from the prior"), rng)
                )
        used, labels = np.unique(z, return_inverse=True)
        drawn = np.array(
            [draw_parameters([y for y, at in zip(x, z) if at == k], rng) for k in used]
        )
        return {"z": labels, "mu": drawn[:, :1], "precision": drawn[:, 1:, None]}

    return step
