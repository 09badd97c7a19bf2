"""Sampling-importance-resampling: weigh many proposals, then keep a few in proportion."""

from dataclasses import replace
from typing import Any

from mcmc_check.checks.diagnostics.weights import Weights, weight_findings
from mcmc_check.core import Code, arguments
from mcmc_check.core.streams import stream
from mcmc_check.draws.arviz_data import to_arviz
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.weights import systematic, weights_of
from mcmc_check.samplers.general.importance import weighted_draws
from mcmc_check.samplers.general.proposals import Chain, LogDensity, gathered, taken


def importance_resampling(
    log_target: LogDensity,
    proposal: Any,
    *,
    repetitions: int = 40,
    proposals: int = 2000,
    draws: int = 200,
    seed: int | None = None,
) -> Any:
    """Each repetition is a chain of `draws` equally weighted values, some of them copies."""
    seed, draws = arguments.chosen_seed(seed), arguments.count("draws", draws)
    sizes = arguments.count("repetitions", repetitions), arguments.count("proposals", proposals)
    weighted = as_draws(weighted_draws(log_target, proposal, *sizes, seed), resampled=True)
    rng = stream(seed, "resample")
    chains: list[Chain] = []
    for at, weights in enumerate(weights_of(weighted)):
        chains.append(
            (taken(weighted.cut([at]).flat(), systematic(weights, draws, rng.random())), {})
        )
    # Resampling hides bad weights, so what they showed goes with the draws.
    found = weight_findings(weighted, Weights.of(weighted), "the proposals")
    warnings = tuple(finding for finding in found if finding.code == Code.DEGENERATE_WEIGHTS)
    return to_arviz(replace(gathered(chains, resampled=True), findings=warnings))
