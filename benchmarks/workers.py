"""What a second worker gains on simulation-based calibration, start-up included."""

import time
from typing import Any

import numpy as np
from distributed import LocalCluster
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.common import print_table
from benchmarks.gallery import normal

SWEEPS = 2500


def fit(data: Any, rng: Generator) -> dict[str, Any]:
    step, path = normal.sampler(None), [normal.model.simulate(rng)[0]]
    for _ in range(SWEEPS):
        path.append(step(path[-1], data, rng))
    return {name: np.array([state[name] for state in path[100:]]) for name in path[0]}


def timed(**where: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = mc.calibrate(fit, normal.model, seed=1, **where)
    return time.perf_counter() - start, result.table


def main() -> None:
    runs = {"one worker": timed(workers=1), "two workers": timed(workers=2)}
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, cluster.get_client() as client:
        runs["Dask, two workers"] = timed(executor=client)
    alone, expected = runs["one worker"]
    print_table(
        ["Where", "Seconds", "Speed-up", "Same result"],
        (
            [name, f"{s:.1f}", f"{alone / s:.2f}", t.equals(expected)]
            for name, (s, t) in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
