"""How often `compare` fails right draws in which 2% of the variance has a time of 2,000 draws."""

import sys
from collections import Counter

import numpy as np

import mcmc_check as mc
from benchmarks.common import on_all_cores, print_table
from benchmarks.targets import MIXING

SHAPES = [(4, 1000), (16, 250), (1, 4000)]


def verdicts(shape: tuple[int, int], trials: int, seed: int) -> Counter[str]:
    rng = np.random.default_rng(seed)
    runs = ({"x": MIXING["two time scales"](rng, shape)} for _ in range(trials))
    return Counter(mc.compare(run, {"x": rng.normal(size=(4, 1000))}).verdict for run in runs)


def main(trials: int) -> None:
    seeds = np.random.SeedSequence().generate_state(len(SHAPES)).tolist()
    found = on_all_cores(verdicts, [(shape, trials, seed) for shape, seed in zip(SHAPES, seeds)])
    print_table(
        ["Chains × draws", "Fail", "Inconclusive", "Pass"],
        (
            [f"{chains} × {draws:,}", *(f"{c[v]:,}" for v in ("fail", "inconclusive", "pass"))]
            for (chains, draws), c in zip(SHAPES, found)
        ),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
