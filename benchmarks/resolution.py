"""Is an error of exactly the stated resolution caught? The argument is the trials in a cell.

Right draws give the resolution. Then the error is planted, at that size, in one of three elements.
"""

import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

import mcmc_check as mc
from benchmarks.common import on_all_cores, print_table
from benchmarks.targets import Target
from mcmc_check.core import Array

FLAGS = {"flag of 0.3": 0.3, "flag of 0.01": 0.01, "flag of 0.001": 0.001}
ERRORS = ["shift", "wider", "narrower", *FLAGS]
_FIRST = np.array([1, 0, 0])
_TRIALS_FOR_EACH_RIGHT_RUN = 10


def planted(error: str, size: float, normals: Array) -> Array:
    """Standard normals, or flags, with the error in the first of the last axis."""
    if error in FLAGS:
        p = FLAGS[error]
        return (normals > stats.norm.isf(p + size * np.sqrt(p * (1 - p)) * _FIRST)).astype(int)
    if error == "shift":
        return np.asarray(normals + size * _FIRST)
    return np.asarray(normals * (1 + (size if error == "wider" else -size) * _FIRST))


def by_compare(error: str, size: float, rng: Generator) -> Any:
    ours, theirs = rng.normal(size=(2, 4, 2000, 3))
    return mc.compare({"x": planted(error, size, ours)}, {"x": planted(error, 0, theirs)})


def by_density(error: str, size: float, rng: Generator) -> Any:
    def density(state: Any) -> Array:
        x = state["x"]
        return x.sum(-1) * special.logit(FLAGS[error]) if error in FLAGS else -(x * x).sum(-1) / 2

    draws = {"x": planted(error, size, rng.normal(size=(4, 2000, 3)))}
    return mc.compare(draws, Target(3, dict, density), seed=int(rng.integers(2**31)), workers=1)


def by_validate(error: str, size: float, rng: Generator, noise: float) -> Any:
    """x ~ Normal(0, 1) is seen with that much noise, in a unit that only the data give."""
    sd = noise / np.hypot(1, noise)
    cut = stats.norm.isf(FLAGS.get(error, 0.5))
    cuts = stats.norm.isf((p := FLAGS.get(error, 0.5)) + size * np.sqrt(p * (1 - p)) * _FIRST)

    def simulate(rng: Generator) -> Any:
        x, unit = rng.normal(size=3), np.exp(3 * rng.normal())
        if error in FLAGS:
            return {"x": (x > cut).astype(int)}, {}
        return {"x": x}, {"y": (x + noise * rng.normal(size=3)) * unit, "unit": unit}

    def step(state: Any, data: Any, rng: Generator) -> Any:
        if error in FLAGS:
            return {"x": (rng.normal(size=3) > cuts).astype(int)}
        mean = data["y"] / data["unit"] / (1 + noise**2)
        return {"x": mean + sd * planted(error, size, rng.normal(size=3))}

    seed = int(rng.integers(2**31))
    replicates = 20_000 if error == "flag of 0.001" else 5000
    return mc.validate(step, mc.Model(simulate), replicates=replicates, seed=seed, workers=1)


METHODS: dict[str, Callable[..., Any]] = {
    "`compare`": by_compare,
    "the density": by_density,
    "`validate`": partial(by_validate, noise=1.0),
    "`validate`, narrow posterior": partial(by_validate, noise=0.01),
}


def caught(method: str, error: str, trials: int, seed: int) -> tuple[Counter[str], float]:
    """The verdicts with the error planted, and the median resolution."""
    rng, verdicts, stated = np.random.default_rng(seed), Counter[str](), []
    for trial in range(trials):
        if trial % _TRIALS_FOR_EACH_RIGHT_RUN == 0:
            stated.append(METHODS[method](error, 0, rng).resolution)
        verdicts[METHODS[method](error, stated[-1], rng).verdict] += 1
    return verdicts, float(np.median(stated))


def main(trials: int, words: list[str]) -> None:
    methods = [name for name in METHODS if not words or any(word in name for word in words)]
    cells = [(m, e) for m in methods for e in ERRORS if not ("narrow" in m and e in FLAGS)]
    seeds = np.random.SeedSequence().generate_state(len(cells)).tolist()
    tasks = [(*cell, trials, seed) for cell, seed in zip(cells, seeds)]
    found = dict(zip(cells, on_all_cores(caught, tasks)))

    def cell(method: str, error: str) -> str:
        if (method, error) not in found:
            return ""
        verdicts, stated = found[method, error]
        return (
            f"{stated:.2f} sd: {verdicts['fail']}, {verdicts['inconclusive']}, {verdicts['pass']}"
        )

    print_table(["Error", *methods], ([e, *(cell(m, e) for m in methods)] for e in ERRORS))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100, sys.argv[2:])
