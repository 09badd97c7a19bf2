"""The verdicts of `check` with its defaults. Arguments: how many seeds, then words to pick by."""

import sys
from collections import Counter

import numpy as np

import mcmc_check as mc
from benchmarks.common import on_all_cores, print_table
from benchmarks.own_data import RIGHT, WRONG, Case


def verdicts(case: Case, seeds: list[int]) -> Counter[str]:
    return Counter(mc.check(*case.arguments, seed=seed, workers=1).verdict for seed in seeds)


def main(n_seeds: int, words: list[str]) -> None:
    seeds = np.random.SeedSequence().generate_state(n_seeds).tolist()
    cases = [case for case in WRONG + RIGHT if not words or any(w in str(case) for w in words)]
    found = on_all_cores(verdicts, [(case, seeds) for case in cases])
    print_table(
        ["Sampler", "Fail", "Inconclusive", "Pass"],
        ([case, c["fail"], c["inconclusive"], c["pass"]] for case, c in zip(cases, found)),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10, sys.argv[2:])
