"""`check` for a sampler that is no chain: its draws are held to the truth, with nothing to mix."""

from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np
from scipy.special import logsumexp

from mcmc_check.checks.agreement.comparison import Comparison, compare
from mcmc_check.checks.density.judge import Settings, against_density, with_modes_searched
from mcmc_check.checks.diagnostics.diagnose import diagnose
from mcmc_check.checks.whole import coverage
from mcmc_check.checks.whole.displays import displays
from mcmc_check.checks.whole.ground_truth import GIVEN, GroundTruth
from mcmc_check.checks.whole.result import Check
from mcmc_check.core import ALPHA_SHARES, Code, Finding, Independent, Verdict, worst_verdict
from mcmc_check.core.streams import stream
from mcmc_check.draws import LOG_WEIGHT, Draws, evened
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.exact import Reference
from mcmc_check.models import Members, ResolvedModel
from mcmc_check.reference.posterior import EXACT, reference_draws
from mcmc_check.running.pool import Pool

_REFERENCE_DRAWS = 10_000
_MOST_VALUES = 50_000_000
_FOUND = 0.8  # of the evidence, that weights must account for before a difference counts


def check_independent(
    sampler: Independent,
    model: ResolvedModel,
    data: Any,
    sources: GroundTruth,
    pool: Pool,
    settings: dict[str, Any],
) -> Check:
    """The model's own reference is enough. Without it, the density is used too."""
    seed, chains, draws = settings["seed"], settings["chains"], settings["draws"]
    method, reference = sources.method, sources.given
    density = sources.density if method in (None, GIVEN) else None
    if not reference and not density:
        reference = Reference(reference_draws(model.original, data, _REFERENCE_DRAWS, method, seed))
    alpha, tolerance = (
        settings["alpha"] / (2 if reference and density else 1),
        settings["tolerance"],
    )
    comparison = tested = None
    for look, share in enumerate(ALPHA_SHARES):
        made = [
            sampler.draw(data, stream(seed, "independent", look, c), draws) for c in range(chains)
        ]
        run = as_draws({name: np.stack([part[name] for part in made]) for name in made[0]})
        state, findings = list(run.variables), []
        if reference:
            comparison = compare(run, reference, alpha=alpha * share, tolerance=tolerance)
            comparison = _with_missed_mass_ruled_out(comparison, run, model, data)
            findings += comparison.findings
        covered = coverage.compared(comparison, state) if method in (None, GIVEN) else set(state)
        if density:
            levels = Settings(alpha * share, tolerance, seed + look, settings["evaluations"])
            tested = against_density(run, density, density.members.prepare(data), pool, levels)
            tested = with_modes_searched(tested, seed)
            findings += coverage.of_density(tested.findings, state, covered, False)
        size = sum(values[0, 0].size for values in run.variables.values())
        most = min(settings["budget"], _MOST_VALUES // (chains * size))
        if worst_verdict(findings) != Verdict.INCONCLUSIVE or draws >= most:
            break
        draws = min(ceil(draws * max(comparison.needed.run if comparison else 1, 4)), most)
    if not density and (rest := [name for name in state if name not in covered]):
        findings.append(coverage.without_density(rest, False, None, None))
    truth = reference.draws if reference and reference.probabilities is None else None
    return Check(
        findings=findings,
        run=run,
        diagnosis=diagnose(run),
        comparison=comparison,
        density=tested,
        truth=truth,
        truth_method=method,
        reference_diagnosis=diagnose(truth) if truth and method != EXACT else None,
        displays=displays(model, data, evened(run), None if method == GIVEN else truth),
        is_chain=False,
    )


def _with_missed_mass_ruled_out(
    result: Comparison, run: Draws, model: ResolvedModel, data: Any
) -> Comparison:
    """Weights look sound for as long as no heavy one has turned up. Their mean tells."""
    if LOG_WEIGHT not in run.stats or not model.has(Members.log_evidence):
        return result
    logs = run.stats[LOG_WEIGHT]
    found = np.exp(min(logsumexp(logs) - np.log(logs.size) - model.members.log_evidence(data), 0))
    if found >= _FOUND:
        return result
    message = f"The weights account for only {100 * found:.2g}% of the evidence's probability."
    advice = "The draws have missed most of the posterior. Draw many more, or use a chain."
    missed = Finding.doubt(Code.MISSED_MASS, message, advice)
    return replace(
        result, findings=[missed, *(f for f in result.findings if f.code == Code.WEIGHTED)]
    )
