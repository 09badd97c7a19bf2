"""Sampling-importance-resampling: weigh many proposals, then keep a few in proportion."""

from dataclasses import replace

from mcmc_check.checks.diagnostics.weights import Weights, weight_findings
from mcmc_check.core import Code, arguments
from mcmc_check.core.streams import stream
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.weights import systematic, weights_of
from mcmc_check.samplers.general.importance import weighted_draws
from mcmc_check.samplers.general.proposals import Frozen, LogDensity, Proposal, gathered, taken


def importance_resampling(
    log_target: LogDensity,
    proposal: Proposal | Frozen,
    *,
    repetitions: int = 40,
    proposals: int = 2000,
    draws: int = 200,
    seed: int | None = None,
) -> ArviZData:
    """Run sampling importance resampling, and return one chain for each repetition.

    The values are equally weighted, and some are copies of others.

    Args:
        log_target, proposal, seed: As in `importance`.
        repetitions, proposals, draws: The number of independent runs, and how many values each one
            proposes and keeps.

    >>> run = mc.samplers.importance_resampling(stats.norm().logpdf, stats.t(3), repetitions=4)
    """
    seed, draws = arguments.chosen_seed(seed), arguments.count("draws", draws)
    sizes = arguments.count("repetitions", repetitions), arguments.count("proposals", proposals)
    weighted = as_draws(weighted_draws(log_target, proposal, *sizes, seed), resampled=True)
    rng = stream(seed, "resample")
    picks = [systematic(weights, draws, rng.random()) for weights in weights_of(weighted)]
    chains = [taken(weighted.cut([at]).flat(), own) for at, own in enumerate(picks)]
    # Resampling hides bad weights, so what they showed goes with the draws.
    found = weight_findings(weighted, Weights.of(weighted), "the proposals")
    warnings = tuple(finding for finding in found if finding.code == Code.DEGENERATE_WEIGHTS)
    kept = gathered([(variables, {}) for variables in chains], resampled=True)
    return to_arviz(replace(kept, findings=warnings))
