"""The verdicts of `check` with its defaults. Arguments: how many seeds, then names to pick."""

import sys
from collections import Counter
from time import perf_counter

import numpy as np

import mcmc_check as mc
from benchmarks.common import on_all_cores, print_table
from benchmarks.textbook import NAMES, arguments

OUTCOMES = ["pass", "inconclusive", "fail", "error"]


def outcome(name: str, seed: int) -> tuple[str, float]:
    """Anything but a pass is also printed, with its seed."""
    start = perf_counter()
    try:
        result = mc.check(*arguments(name), seed=seed, workers=1)
        verdict, text = str(result.verdict), repr(result)
    except Exception as error:
        verdict, text = "error", repr(error)
    if verdict != "pass":
        print(f"{name}, seed {seed}: {text}", file=sys.stderr, flush=True)
    return verdict, perf_counter() - start


def main(n_seeds: int, names: list[str]) -> None:
    seeds = np.random.SeedSequence().generate_state(n_seeds).tolist()
    found = on_all_cores(outcome, [(name, seed) for name in names for seed in seeds])
    total: Counter[str] = Counter()

    def row(name: str) -> list[object]:
        verdicts, seconds = zip(*(next(found) for _ in seeds))
        total.update(verdicts)
        return [name.replace("_", " "), *map(verdicts.count, OUTCOMES), f"{np.median(seconds):.0f}"]

    print_table(["Sampler", *map(str.title, OUTCOMES), "Median seconds"], map(row, names))
    print(f"\nIn all: {dict(total)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5, sys.argv[2:] or NAMES)
