"""`check` for a sampler that is no chain: its draws are held to the truth, with nothing to mix."""

from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np
from scipy.special import logsumexp

from mcmc_check.agreement.compare import Comparison, compare
from mcmc_check.arguments import LOOKS
from mcmc_check.checking.displays import displays
from mcmc_check.checking.result import Check
from mcmc_check.diagnostics.diagnose import diagnose
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.form import Draws
from mcmc_check.draws.weights import LOG_WEIGHT, evened
from mcmc_check.models.story import Story
from mcmc_check.reference.posterior import EXACT, reference_draws
from mcmc_check.results import Finding, Verdict
from mcmc_check.running.steps import Independent
from mcmc_check.running.streams import stream

_REFERENCE_DRAWS = 10_000
_MOST_VALUES = 50_000_000
_FOUND = 0.8  # of the evidence, that weights must account for before a difference counts


def check_independent(
    sampler: Independent, story: Story, data: Any, method: str | None, settings: dict[str, Any]
) -> Check:
    seed, chains, draws = settings["seed"], settings["chains"], settings["draws"]
    truth = reference_draws(story.model, data, _REFERENCE_DRAWS, method, seed)
    size = sum(values[0, 0].size for values in truth.variables.values())
    most = max(min(settings["budget"], _MOST_VALUES // (chains * size)), draws)
    for look, share in enumerate(LOOKS):
        made = [
            sampler.draw(data, stream(seed, "independent", look, c), draws) for c in range(chains)
        ]
        run = as_draws({name: np.stack([part[name] for part in made]) for name in made[0]})
        result = compare(
            run, truth, alpha=settings["alpha"] * share, tolerance=settings["tolerance"]
        )
        result = _with_missed_mass_ruled_out(result, run, story, data)
        if result.verdict != Verdict.INCONCLUSIVE or draws == most:
            break
        draws = min(ceil(draws * max(result.needed.run, 4)), most)
    return Check(
        findings=result.findings,
        run=run,
        diagnosis=diagnose(run),
        comparison=result,
        truth=truth,
        truth_method=method,
        reference_diagnosis=None if method == EXACT else diagnose(truth),
        displays=displays(story, data, evened(run), truth),
        is_chain=False,
    )


def _with_missed_mass_ruled_out(
    result: Comparison, run: Draws, story: Story, data: Any
) -> Comparison:
    """Weights look sound for as long as no heavy one has turned up. Their mean tells."""
    if LOG_WEIGHT not in run.stats or not story.has("log_evidence"):
        return result
    logs = run.stats[LOG_WEIGHT]
    found = np.exp(min(logsumexp(logs) - np.log(logs.size) - story.ask("log_evidence", data), 0))
    if found >= _FOUND:
        return result
    message = f"The weights account for only {100 * found:.2g}% of the evidence's probability."
    advice = "The draws have missed most of the posterior. Draw many more, or use a chain."
    missed = Finding("missed_mass", Verdict.INCONCLUSIVE, message, advice)
    return replace(result, findings=[missed, *(f for f in result.findings if f.code == "weighted")])
