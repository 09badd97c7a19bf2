"""`compare_evidence`: are estimates of a marginal likelihood unbiased for the true one?"""

from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

import numpy as np
from scipy.special import ndtri, stdtrit

from mcmc_check.checks.agreement.mean_test import UNSEEN_WEIGHT
from mcmc_check.checks.diagnostics.weights import MISSED_REGION, Weights, weight_findings
from mcmc_check.core import (
    Array,
    Code,
    Finding,
    InputError,
    Result,
    Verdict,
    arguments,
    at_least,
    plural,
)
from mcmc_check.core.arguments import ALPHA
from mcmc_check.core.calls import Call
from mcmc_check.draws import LOG_WEIGHT, Draws
from mcmc_check.draws.assemble import numeric
from mcmc_check.draws.convert import as_draws

_TOLERANCE = 0.1
_MIN_KISH = 30  # one mean, read against a t distribution, needs fewer than a whole posterior
_ROUNDING = 1e-4  # allowed in the true value
_FAR = 200.0  # in logs; a ratio beyond this would overflow when squared


@dataclass(kw_only=True, repr=False, eq=False)
class EvidenceComparison(Result):
    kind: ClassVar[str] = "evidence"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The estimates agree with the true marginal likelihood.",
        Verdict.FAIL: "The estimates of the marginal likelihood are biased.",
        Verdict.INCONCLUSIVE: "These estimates neither show a bias nor rule one out.",
    }
    detail_names = "ratio error resolution weights"

    ratio: float  # the mean estimate, over the truth
    error: float
    resolution: float  # the relative bias that would have shown
    weights: Weights


def compare_evidence(
    estimates: object, log_evidence: float, *, alpha: float = ALPHA, tolerance: float = _TOLERANCE
) -> EvidenceComparison:
    """Test whether independent estimates of a marginal likelihood are unbiased.

    Args:
        estimates: The logs of the estimates. A particle filter's result gives one estimate for each
            repetition, and an importance sampler's gives one for each weight.
        log_evidence: The log of the true marginal likelihood, or of any other positive number that
            is being estimated.
        alpha: The false-alarm rate of the test.
        tolerance: The relative bias that a pass rules out.

    >>> mc.compare_evidence(rng.normal(1, 0.1, size=500), log_evidence=0.0).verdict
    'fail'
    """
    call = Call.of("mc.compare_evidence", compare_evidence, locals())
    arguments.check_levels(alpha, tolerance)
    if not (isinstance(log_evidence, Real) and np.isfinite(float(log_evidence))):
        raise InputError(f"log_evidence must be a finite number, not {log_evidence!r}.")
    logs = _logs(estimates)
    run = as_draws({"estimate": np.zeros((1, len(logs))), LOG_WEIGHT: logs[None]}, "the estimates")
    weights = Weights.of(run, _MIN_KISH)
    assert weights is not None
    ratios, size = np.exp(np.minimum(logs - log_evidence, _FAR)), len(logs)
    ratio, error = float(ratios.mean()), float(ratios.std(ddof=size > 1) / np.sqrt(size))
    # If there is no bias, the gap is made up by estimates more extreme than any that was seen.
    extreme = max(ratios.max(), 1) - ratio if ratio < 1 else ratio - min(ratios.min(), 1)
    allowed = np.sqrt(error**2 + UNSEEN_WEIGHT * extreme * abs(ratio - 1) / size)
    critical, gap = -stdtrit(max(size - 1, 1), alpha / 2), abs(ratio - 1) - _ROUNDING
    resolution = float((critical + ndtri(arguments.POWER)) * error)

    found = (
        f"The mean of {plural(size, 'estimate')} is {ratio:.4g} ± {error:.2g} times the true value."
    )
    findings = [f for f in weight_findings(run, weights, "the estimates") if not weights.sound]
    if findings:
        findings.append(Finding.note(Code.RATIO, found))
    elif gap > critical * allowed:
        advice = (
            "Check the normalising constants in the weights, and that resampling resets the "
            "weights."
        )
        advice += f" {MISSED_REGION}" if ratio < 1 else ""
        findings.append(Finding.failure(Code.BIASED, found, advice))
    elif gap > critical * error or resolution > tolerance:
        factor = max(1.25 * (resolution / tolerance) ** 2, 2 + 2 * (gap > critical * error))
        advice = (
            f"That is too imprecise for a verdict. Make about {at_least(size * factor)} estimates."
        )
        findings.append(Finding.doubt(Code.TOO_FEW_ESTIMATES, found, advice))
    else:
        shown = f"{found} A bias of {100 * resolution:.2g}% would have been detected."
        findings.append(Finding.note(Code.AGREES, shown))
    return EvidenceComparison(
        findings=findings,
        settings={"alpha": alpha, "relative_tolerance": tolerance},
        reproduce=call.line(log_evidence=repr(float(log_evidence))),
        ratio=ratio,
        error=error,
        resolution=resolution,
        weights=weights,
    )


def _logs(estimates: object) -> Array:
    if isinstance(estimates, np.ndarray | list | tuple):
        return numeric(estimates, "estimates", "compare_evidence").astype(float).ravel()
    run: Draws = as_draws(estimates)
    if "log_evidence" in run.stats:
        return run.stats["log_evidence"][:, 0]
    if run.resampled or LOG_WEIGHT not in run.stats:
        raise InputError(
            "These draws carry no estimates: they have neither `log_evidence` nor importance "
            "weights."
        )
    return run.stats[LOG_WEIGHT].ravel()
