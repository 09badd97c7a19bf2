"""What the test against a density adds to `check`, and how its cost grows, on one core.

The arguments are the numbers of variables to try.
"""

import sys
import time
from typing import Any
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.common import print_table
from mcmc_check.checks.whole.job import Job
from mcmc_check.core import Data, State

_ROWS = 5  # observations of each group
_PRECISION = 1 / 9 + _ROWS


class Groups:
    """Group means with a normal prior. The density counts its own calls, and their time."""

    def __init__(self, size: int) -> None:
        self.size, self.calls, self.seconds = size, 0, 0.0

    def simulate(self, rng: Generator) -> tuple[State, Data]:
        x = rng.normal(0, 3, self.size)
        return {"x": x}, {"y": x[:, None] + rng.standard_normal((self.size, _ROWS))}

    def log_density(self, state: State, data: Data) -> float:
        start, x = time.perf_counter(), state["x"]
        value = -x @ x / 18 - ((data["y"] - x[:, None]) ** 2).sum() / 2
        self.calls, self.seconds = self.calls + 1, self.seconds + time.perf_counter() - start
        return value


def step(state: State, data: Data, rng: Generator) -> State:
    return {"x": rng.normal(data["y"].sum(1) / _PRECISION, _PRECISION**-0.5)}


def added_to_check(size: int, seed: int) -> tuple[float, float]:
    """The seconds of a whole `check` with its defaults: outside this test, and in it."""
    model, spent, original = Groups(size), [], Job._by_density

    def timed(*given: Any) -> Any:
        start = time.perf_counter()
        result = original(*given)
        spent.append(time.perf_counter() - start)
        return result

    data, start = model.simulate(np.random.default_rng(seed))[1], time.perf_counter()
    with patch.object(Job, "_by_density", timed):
        result = mc.check(step, model, data, seed=seed, workers=1)
    assert result.verdict == "pass", result
    return time.perf_counter() - start - spent[0], spent[0]


def growth(size: int, seed: int) -> list[str]:
    model, rng = Groups(size), np.random.default_rng(seed)
    data = model.simulate(rng)[1]
    draws = rng.normal(data["y"].sum(1) / _PRECISION, _PRECISION**-0.5, (4, 2000, size))
    start = time.perf_counter()
    result = mc.compare({"x": draws}, model, data=data, seed=seed, workers=1)
    seconds = time.perf_counter() - start
    figures = f"{model.calls:,}", f"{model.seconds:.1f}", f"{seconds:.1f}"
    return [f"{size:,}", result.verdict, *figures, f"{seconds / model.seconds:.2f}"]


def main(sizes: list[int]) -> None:
    seeds = np.random.SeedSequence().generate_state(4).tolist()
    added_to_check(3, seeds[0])  # which loads the compiled code
    rest, own = np.median([added_to_check(30, seed) for seed in seeds[1:]], axis=0)
    print(f"A check of 30 variables: {rest:.1f} s, and {own:.1f} s more ({own / rest:.0%}).")
    headings = ["Variables", "Verdict", "Calls", "In the density, s", "In all, s", "Ratio"]
    print_table(headings, (growth(size, seeds[0]) for size in sizes))


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [30, 300, 3000])
