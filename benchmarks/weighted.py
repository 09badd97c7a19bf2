"""How often right weighted samplers are failed, and how often they pass."""

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import mcmc_check as mc
from benchmarks.chains import autoregression
from benchmarks.common import on_all_cores, print_table
from mcmc_check.draws.exact import as_reference
from reference_models import BayesNet
from reports.particle_filters import MODEL, Y

ALPHAS = (0.01, 0.001)
TRIALS = 500
NET, JOHN = BayesNet.alarm(), {"john_calls": 1}
NORMAL, EXACT_FILTER = as_reference({"x": stats.norm()}), MODEL.exact_filter(Y[:6])

Judge = Callable[[float], mc.Result]


def _against(draws: Any, truth: Any) -> Judge:
    return lambda alpha: mc.compare(draws, truth, alpha=alpha)


def _importance(proposal: Any) -> Callable[[int], Judge]:
    return lambda seed: _against(
        mc.samplers.importance(stats.norm.logpdf, proposal, seed=seed), NORMAL
    )


def _reweighted_chain(seed: int) -> Judge:
    x = 1.5 * autoregression(np.random.default_rng(seed), 0.7, (4, 2500))
    return _against(
        {"x": x, "log_weight": stats.norm.logpdf(x) - stats.norm(0, 1.5).logpdf(x)}, NORMAL
    )


def _likelihood_weighting(seed: int) -> Judge:
    draws = mc.samplers.by_name(NET, "likelihood-weighting").sample(JOHN, draws=2000, seed=seed)
    return _against(draws, NET.exact_posterior(JOHN))


def _resampling(seed: int) -> Judge:
    draws = mc.samplers.importance_resampling(
        stats.norm.logpdf, stats.t(4, 1), proposals=300, seed=seed
    )
    return _against(draws, NORMAL)


def _filter(seed: int) -> Judge:
    draws = mc.samplers.bootstrap_filter(MODEL, Y[:6], particles=1000, repetitions=20, seed=seed)
    return _against(draws, EXACT_FILTER.draws(np.random.default_rng(seed), (4, 5000)))


def _evidence(seed: int) -> Judge:
    draws = mc.samplers.rao_blackwellised_filter(
        MODEL, Y[:6], particles=100, repetitions=50, seed=seed
    )
    return lambda alpha: mc.compare_evidence(draws, EXACT_FILTER.log_evidence, alpha=alpha)


CASES: dict[str, Callable[[int], Judge]] = {
    "importance, from a normal twice as wide": _importance(stats.norm(0, 2)),
    "importance, from a shifted t": _importance(stats.t(4, 1)),
    "importance, 0.8 as wide (k = 0.36)": _importance(stats.norm(0, 0.8)),
    "importance, 0.7 as wide (k = 0.51)": _importance(stats.norm(0, 0.7)),
    "importance, 0.4 as wide (k = 0.84)": _importance(stats.norm(0, 0.4)),
    "a reweighted chain": _reweighted_chain,
    "likelihood weighting, the alarm network": _likelihood_weighting,
    "importance resampling": _resampling,
    "bootstrap filter, 20 repetitions": _filter,
    "marginal likelihood, 50 repetitions": _evidence,
}


def verdicts(case: str, trials: int, seed: int) -> Counter[str]:
    counts = Counter[str]()
    for each in np.random.SeedSequence(seed).generate_state(trials).tolist():
        judge = CASES[case](each)
        for alpha in ALPHAS:
            counts[f"{(verdict := judge(alpha).verdict)} {alpha}"] += 1
            if verdict != "fail":
                break
    return counts


def main(trials: int) -> None:
    seeds = np.random.SeedSequence().generate_state(len(CASES))
    found = on_all_cores(verdicts, [(case, trials, seed) for case, seed in zip(CASES, seeds)])
    print_table(
        [f"Sampler, {trials:,} runs", "Fails at 0.01", "Fails at 0.001", "Passes at 0.01"],
        ([case, c["fail 0.01"], c["fail 0.001"], c["pass 0.01"]] for case, c in zip(CASES, found)),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else TRIALS)
