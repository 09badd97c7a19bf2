"""How often `compare` raises a false alarm, and how often it catches a planted error."""

import sys
from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.chains import LAWS, run
from benchmarks.common import on_all_cores, print_table
from mcmc_check.core import Array

ALPHAS = (0.01, 0.001)
CORRELATIONS = (-0.5, 0.0, 0.5, 0.9, 0.98)
TRIALS = {1: 1000, 10: 300, 100: 40, 1000: 8}  # by the number of variables


def _cut_tail(x: Array, rng: Generator) -> None:
    """Draws above 2 sd, 2.3% of them, are drawn again."""
    while (high := x[..., 0] > 2).any():
        x[high, 0] = rng.normal(size=high.sum())


def _correlate(x: Array, rng: Generator) -> None:
    x[..., 0] = 0.25 * x[..., -1] + np.sqrt(1 - 0.25**2) * x[..., 0]


ERRORS: dict[str, Callable[[Array, Generator], object]] = {
    "shift of 0.25 sd": lambda x, rng: np.add(x[..., 0], 0.25, out=x[..., 0]),
    "scale of 1.25": lambda x, rng: np.multiply(x[..., 0], 1.25, out=x[..., 0]),
    "tail cut at 2 sd": _cut_tail,
    "correlation 0.25 for 0": _correlate,
}


def right_runs(
    correlation: float, law: str, variables: int, trials: int, seed: int
) -> Counter[str]:
    """Counts of passes at the first alpha, and of failures at each."""
    rng, counts = np.random.default_rng(seed), Counter(trials=trials)
    for _ in range(trials):
        draws, reference = run(rng, correlation, law, variables), run(rng, 0, law, variables)
        for alpha in ALPHAS:
            verdict = mc.compare(draws, reference, alpha=alpha).verdict
            counts[f"{verdict} {alpha}"] += 1
            if verdict != "fail":  # it cannot then fail at a smaller alpha
                break
    return counts


def wrong_runs(error: str, variables: int, trials: int, seed: int) -> Counter[str]:
    """Verdicts at the default alpha, with the error planted in one variable."""
    rng, counts = np.random.default_rng(seed), Counter[str]()
    for _ in range(trials):
        draws, reference = rng.normal(size=(2, 4, 1000, variables))
        ERRORS[error](draws, rng)
        counts[mc.compare({"x": draws}, {"x": reference}).verdict] += 1
    return counts


def main(effort: float) -> None:
    seeds = iter(np.random.SeedSequence().generate_state(1000))
    rows = [(law, 1) for law in LAWS] + [("mixed", size) for size in TRIALS if size > 1]
    tasks = [
        (
            correlation,
            law,
            size,
            int(TRIALS[size] * effort * (5 if correlation == 0 and size > 10 else 1)),
            next(seeds),
        )
        for law, size in rows
        for correlation in CORRELATIONS
    ]
    found = iter(list(on_all_cores(right_runs, tasks)))
    table = []
    for law, size in rows:
        cells = [next(found) for _ in CORRELATIONS]
        alarms = [f"{c['fail 0.01']}, {c['fail 0.001']} of {c['trials']:,}" for c in cells]
        independent = cells[CORRELATIONS.index(0)]
        table.append(
            [law, size, *alarms, f"{independent['pass 0.01'] / independent['trials']:.1%}"]
        )
    print_table(["Law", "Variables", *map(str, CORRELATIONS), "Passes at 0"], table)

    sizes = {2: 200, 100: 40, 1000: 10}
    planted = [(e, size, int(n * effort), next(seeds)) for e in ERRORS for size, n in sizes.items()]
    found = on_all_cores(wrong_runs, planted)
    print_table(
        ["Error", *(f"{size:,} variables" for size in sizes)],
        ([e, *(f"{(c := next(found))['fail']} of {c.total()}" for _ in sizes)] for e in ERRORS),
    )


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1)
