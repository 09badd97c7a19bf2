"""The gallery: the verdicts of `validate`, and the sampler calls that it and its peers need.

Arguments: the number of seeds (20; right twins get half), then any words that pick cases by name.
"""

import sys
from collections import Counter
from typing import Any

import numpy as np
from scipy import stats

import mcmc_check as mc
from benchmarks.common import on_all_cores, print_table
from benchmarks.gallery import RIGHT, WRONG, Case
from mcmc_check.checks.validation.invariance import SWEEPS, invariance
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.core.arguments import ALPHA
from mcmc_check.models import Batch, copied, initial_state, resolve_model
from mcmc_check.running.pool import Pool

PEER_SEEDS = 3
MOST_REPLICATES = {True: 250_000, False: 40_000}  # by whether the step is compiled
SBC_SWEEPS, SBC_WARMUP, SBC_FITS = 250, 50, (50, 300)


def trial_of(case: Case, seed: int) -> Trial:
    story = resolve_model(case.model)
    return Trial(case.step, story, Pilot.of(story, seed), seed, {})


def paired_calls(case: Case, seed: int) -> float:
    trial = trial_of(case, seed)
    found = invariance(trial, Pool(1), MOST_REPLICATES[trial.compiled], SWEEPS, ALPHA)
    return (
        found.calls
        if found.failed and found.replicates <= MOST_REPLICATES[trial.compiled]
        else np.inf
    )


def two_sample_calls(case: Case, seed: int) -> float:
    """mcunit's method: Kolmogorov-Smirnov between forward draws and other draws after some sweeps.

    It gets our statistics and our level, and is not charged for looking at every size on the way.
    """
    trial, rng = trial_of(case, seed), np.random.default_rng(seed)
    forward, moved, done = [], [], 0
    while done < MOST_REPLICATES[trial.compiled]:
        size = max(done // 4, 25)
        forward.append(trial.statistics(*trial.model.simulate(rng, size))[0].astype(np.float32))
        states, data = trial.model.simulate(rng, size)
        moved.append(
            trial.statistics(trial.advance(states, data, rng, SWEEPS), data)[0].astype(np.float32)
        )
        done += size
        distance = max(map(_ks_distance, np.hstack(forward), np.hstack(moved)))
        if stats.kstwobign.sf(distance * np.sqrt(done / 2)) * len(forward[0]) <= ALPHA:
            return done * SWEEPS
    return np.inf


def _ks_distance(first: Any, second: Any) -> float:
    first, second = np.sort(first), np.sort(second)
    points = np.concatenate([first, second])
    gaps = first.searchsorted(points, "right") - second.searchsorted(points, "right")
    return float(np.abs(gaps).max() / len(first))


def sbc_calls(case: Case, seed: int) -> float:
    trial = trial_of(case, seed)
    if None in trial.shapes.values():
        return np.nan  # draws of varying size have no array form

    def fit(data: Any, rng: Any) -> Any:
        start = Batch([copied(initial_state(trial.model, data, rng))])
        path = trial.paths(start, Batch([data]), rng, SBC_SWEEPS).columns
        return {name: values[None, SBC_WARMUP:] for name, values in path.items()}

    for fits in SBC_FITS:
        if mc.calibrate(fit, case.model, replicates=fits, seed=seed, workers=1).verdict == "fail":
            return fits * SBC_SWEEPS
    return np.inf


def r_hat_notices(case: Case, seed: int) -> bool:
    data = case.model.simulate(np.random.default_rng(seed))[1]
    draws = mc.sample(case.step, case.model, data, seed=seed, workers=1)
    return bool(mc.diagnose(draws).judged["r_hat"].max() > 1.01)


def verdicts(case: Case, seeds: list[int]) -> Counter[str]:
    return Counter(mc.validate(case.step, case.model, seed=s, workers=1).verdict for s in seeds)


def measure(case: Case, seeds: list[int]) -> dict[str, Any]:
    row: dict[str, Any] = {"verdicts": verdicts(case, seeds)}
    few = seeds[:PEER_SEEDS]
    for name, method, used in [
        ("ours", paired_calls, few),
        ("ks", two_sample_calls, few),
        ("sbc", sbc_calls, few[:1]),
        ("r_hat", r_hat_notices, few),
    ]:
        try:
            row[name] = float(np.median([method(case, seed) for seed in used]))
        except mc.StepError:
            row[name] = np.nan  # the step broke down, which any method would show
    return row


def main(n_seeds: int, words: list[str]) -> None:
    seeds = np.random.SeedSequence().generate_state(n_seeds).tolist()
    wrong, right = (
        [c for c in cases if not words or any(w in str(c) for w in words)]
        for cases in (WRONG, RIGHT)
    )
    ratios = []

    def calls(count: float) -> str:
        return "n/a" if np.isnan(count) else "missed" if np.isinf(count) else f"{count:,.0f}"

    def line(case: Case, row: dict[str, Any]) -> list[Any]:
        if np.isfinite(row["ours"]):
            ratios.append(row["ks"] / row["ours"])
        cells = [calls(row[name]) for name in ("ours", "ks", "sbc")]
        return [
            case,
            f"{row['verdicts']['fail']}/{n_seeds}",
            *cells,
            "yes" if row["r_hat"] else "no",
        ]

    found = on_all_cores(measure, [(case, seeds) for case in wrong])
    headings = ["Mistake", "Fails", "Paired", "Two-sample KS", "SBC", "R-hat notices"]
    print_table(headings, (line(case, row) for case, row in zip(wrong, found)))
    print(f"\nMedian of KS calls over ours: {np.median(ratios):.1f}")
    found = on_all_cores(verdicts, [(case, seeds[: n_seeds // 2]) for case in right])
    print_table(
        ["Right twin", "Pass", "Inconclusive", "Fail"],
        ([case, c["pass"], c["inconclusive"], c["fail"]] for case, c in zip(right, found)),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20, sys.argv[2:])
