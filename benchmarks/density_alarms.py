"""How often the test against a density fails right draws. The argument is the runs in a cell."""

import sys
from collections import Counter

import numpy as np

from benchmarks.common import on_all_cores, print_table
from benchmarks.targets import MIXING, TARGETS
from mcmc_check.checks.density.judge import Settings, against_density
from mcmc_check.draws.convert import as_draws
from mcmc_check.models import resolve_model
from mcmc_check.running.pool import Pool

ALPHAS = (0.01, 0.001)


def right_runs(name: str, mixing: str, trials: int, seed: int) -> Counter[str]:
    """Verdicts at each alpha. The search for modes is left out, as it cannot fail a run."""
    rng, target, counts = np.random.default_rng(seed), TARGETS[name], Counter(trials=trials)
    for _ in range(trials):
        run, test_seed = as_draws(target.draws(rng, mixing)), int(rng.integers(2**31))
        for alpha in ALPHAS:
            result = against_density(
                run, resolve_model(target), None, Pool(1), Settings(alpha, 0.25, seed=test_seed)
            )
            counts[f"{result.verdict} {alpha}"] += 1
            if result.suspect is None:  # nothing stands out, even at the larger alpha
                break
            counts[f"suspected {alpha}"] += 1
    return counts


def main(trials: int) -> None:
    cells = [(name, mixing) for name in TARGETS for mixing in MIXING]
    seeds = np.random.SeedSequence().generate_state(len(cells)).tolist()
    tasks = [(*cell, trials, seed) for cell, seed in zip(cells, seeds)]
    found = dict(zip(cells, on_all_cores(right_runs, tasks)))

    def alarms(counts: Counter[str]) -> str:
        return ", ".join(str(counts[f"fail {alpha}"]) for alpha in ALPHAS)

    rows = [[name, *(alarms(found[name, mixing]) for mixing in MIXING)] for name in TARGETS]
    totals = [sum((found[name, mixing] for name in TARGETS), Counter()) for mixing in MIXING]
    print_table(["Target", *MIXING], [*rows, ["all", *map(alarms, totals)]])
    everything = sum(totals, Counter())
    print(f"\n{alarms(everything)} failures in {everything['trials']:,} runs: {dict(everything)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 150)
