"""`check` for a sampler that is no chain: its draws are held to the truth, with nothing to mix."""

from dataclasses import replace
from math import ceil

import numpy as np
from scipy.special import logsumexp

from mcmc_check.checks.agreement.comparison import Comparison, against_reference
from mcmc_check.checks.agreement.judge import Demands
from mcmc_check.checks.density import judge
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.diagnostics.diagnose import diagnosis_of
from mcmc_check.checks.whole import coverage
from mcmc_check.checks.whole.displays import displays
from mcmc_check.checks.whole.ground_truth import GIVEN, GroundTruth
from mcmc_check.checks.whole.result import Check
from mcmc_check.checks.whole.settings import Settings
from mcmc_check.core import ALPHA_SHARES, Code, DataSet, Independent, until_settled
from mcmc_check.core.results import Finding, Verdict, worst_verdict
from mcmc_check.core.streams import stream
from mcmc_check.draws import LOG_WEIGHT, Draws, evened
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.exact import Reference
from mcmc_check.models import Members, ResolvedModel
from mcmc_check.reference.posterior import EXACT, reference_draws
from mcmc_check.running.pool import Pool

_Attempt = tuple[Draws, list[Finding], Comparison | None, DensityTest | None]
_REFERENCE_DRAWS = 10_000
_MOST_VALUES = 50_000_000
_FOUND = 0.8  # of the marginal likelihood, that weights must account for before a difference counts


def check_independent(
    sampler: Independent,
    model: ResolvedModel,
    data: DataSet,
    ground: GroundTruth,
    pool: Pool,
    settings: Settings,
) -> Check:
    """The model's own reference is enough. Without it, the density is used too."""
    seed, tolerance, method, reference = (
        settings.seed,
        settings.tolerance,
        ground.method,
        ground.given,
    )
    density = ground.density if method in (None, GIVEN) else None
    if not reference and not density:
        reference = Reference(reference_draws(model.original, data, _REFERENCE_DRAWS, method, seed))

    def covered(comparison: Comparison | None, state: list[str]) -> set[str]:
        return coverage.compared(comparison, state) if method in (None, GIVEN) else set(state)

    def attempt(draws: int, number: int) -> _Attempt:
        alpha = settings.alpha / (2 if reference and density else 1) * ALPHA_SHARES[number]
        streams = (stream(seed, "independent", number, chain) for chain in range(settings.chains))
        made = [sampler.draw(data, rng, draws) for rng in streams]
        run = as_draws({name: np.stack([part[name] for part in made]) for name in made[0]})
        state, findings, comparison, tested = list(run.variables), [], None, None
        if reference:
            comparison = against_reference(run, reference, Demands(alpha, tolerance))
            comparison = _with_missed_mass_ruled_out(comparison, run, model, data)
            findings += comparison.findings
        if density:
            levels = judge.Settings(
                alpha, tolerance, seed=seed + number, evaluations=settings.evaluations
            )
            tested = judge.against_density(
                run, density, density.members.prepare(data), pool, levels
            )
            tested = judge.with_modes_searched(tested, seed)
            findings += coverage.of_density(
                tested.findings, state, covered(comparison, state), False
            )
        return run, findings, comparison, tested

    def again(last: _Attempt, number: int) -> _Attempt | None:
        run, findings, comparison, _ = last
        most = min(settings.budget, _MOST_VALUES // (settings.chains * len(run.scalars)))
        if worst_verdict(findings) != Verdict.INCONCLUSIVE or run.n_draws >= most:
            return None
        growth = max(comparison.needed.run if comparison else 1, 4)
        return attempt(ceil(min(run.n_draws * growth, most)), number)

    run, findings, comparison, tested = until_settled(attempt(settings.draws, 0), again)
    done = covered(comparison, list(run.variables))
    if not density and (rest := [name for name in run.variables if name not in done]):
        findings.append(coverage.without_density(rest, False, None, None))
    truth = reference.draws if reference and reference.probabilities is None else None
    return Check(
        findings=findings,
        run=run,
        diagnosis=diagnosis_of(run),
        comparison=comparison,
        density=tested,
        truth=truth,
        truth_method=method,
        reference_diagnosis=diagnosis_of(truth) if truth and method != EXACT else None,
        displays=displays(model, data, evened(run), None if method == GIVEN else truth),
        is_chain=False,
    )


def _with_missed_mass_ruled_out(
    result: Comparison, run: Draws, model: ResolvedModel, data: DataSet
) -> Comparison:
    """Weights look sound for as long as no heavy one has turned up. Their mean tells."""
    if LOG_WEIGHT not in run.stats or not model.has(Members.log_evidence):
        return result
    logs = run.stats[LOG_WEIGHT]
    found = np.exp(min(logsumexp(logs) - np.log(logs.size) - model.members.log_evidence(data), 0))
    if found >= _FOUND:
        return result
    message = f"The weights account for only {100 * found:.2g}% of the marginal likelihood."
    advice = (
        "The draws have missed most of the posterior. Take many more draws, or use a Markov chain."
    )
    missed = Finding.doubt(Code.MISSED_MASS, message, advice)
    return replace(
        result, findings=[missed, *(f for f in result.findings if f.code == Code.WEIGHTED)]
    )
