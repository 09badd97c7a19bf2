"""From a run's table to findings. Each odd case gets a name in place of a misleading number."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc, ndtri

from mcmc_check.checks.diagnostics.mixing import mixing, split_chains
from mcmc_check.checks.diagnostics.ranks import bulk_and_folded_scores, normal_scores
from mcmc_check.core import Array, Code, Finding, Verdict, about, at_least, plural
from mcmc_check.core.threads import in_threads
from mcmc_check.draws import Scalars

# The limits of Vehtari et al. (2021) for four chains.
R_HAT_LIMIT = 1.01
MIN_ESS = 400

R_HAT_CLEARLY_WRONG = 1.1
_R_HAT_BEYOND_DOUBT = 1.5
CHANCE = 1e-3  # that some variable of a well-mixed run looks unconverged
_MIN_LENGTH = 20
_SETTLED = 25  # autocorrelation times in one chain
_SEPARATE = 3.0  # the gap between two chains' means, over the sum of their sds
_MOST_TESTED = 200  # of the highest R-hats


def convergence_findings(scalars: Scalars, table: pd.DataFrame) -> list[Finding]:
    n_chains, n_draws = scalars.shape
    broken = table["mean"].isna().to_numpy()
    constant = (table["sd"] == 0).to_numpy()
    names = np.array(scalars.names, object)
    findings = non_finite(list(names[broken]))

    def report(code: Code, verdict: Verdict, rows: Array, message: str, advice: str = "") -> None:
        findings.extend(about(list(names[rows]), code, verdict, message, advice))

    if n_draws < _MIN_LENGTH:
        message = f"Chains of {plural(n_draws, 'draw')} are too short to judge."
        advice = f"Run at least {MIN_ESS:,} draws over four chains."
        return [*findings, Finding.doubt(Code.TOO_SHORT, message, advice)]
    if constant.all():
        message = "No variable ever changes: the run is stuck."
        advice = "Check that the step returns its new state, and that proposals are accepted."
        return [Finding.failure(Code.STUCK, message, advice)]
    report(
        Code.CONSTANT,
        Verdict.PASS,
        np.flatnonzero(constant),
        "Every draw of {} is the same, so there is no R-hat or ESS.",
        "That is expected only for a known or nearly certain value.",
    )
    if scalars.origin.coupled:
        message = (
            f"The {n_chains} walkers depend on each other, so they count as one chain. ESS allows "
            "for this, but R-hat can reveal only a walker that was left behind."
        )
        advice = "Run a second ensemble from other starts, and compare the two."
        findings.append(Finding.doubt(Code.ENSEMBLE, message, advice))
    elif n_chains == 1:
        message = "There is only one chain, so a mode that it never found would go unnoticed."
        advice = "Run four chains from different starts."
        findings.append(Finding.doubt(Code.ONE_CHAIN, message, advice))

    r_hat = table["r_hat"].to_numpy()
    worst_first = np.argsort(-np.nan_to_num(r_hat, nan=0, posinf=np.inf), kind="stable")
    high = worst_first[r_hat[worst_first] > R_HAT_LIMIT]
    frozen = high[r_hat[high] > 1e6]
    report(
        Code.STUCK,
        Verdict.FAIL,
        frozen,
        "The chains are stuck at different values of {}.",
        "More draws will not help: the sampler does not move there.",
    )
    high = high[len(frozen) :]
    apart = high[_beyond_chance(scalars, high, r_hat) | (r_hat[high] > _R_HAT_BEYOND_DOUBT)]
    if len(apart):
        clear = apart[r_hat[apart] > R_HAT_CLEARLY_WRONG][:_MOST_TESTED]
        is_slow, has_modes = _excuses(scalars, clear)
        advice = "Drop a longer burn-in if they drift, or run longer."
        if has_modes:
            advice = (
                "They sit in separate modes, so more draws will not help: the sampler needs a move "
                "between the modes."
            )
        elif not is_slow:
            advice = "The chains overlap, but each has settled on a different distribution."
        report(
            Code.CHAINS_DISAGREE,
            Verdict.INCONCLUSIVE if is_slow or has_modes else Verdict.FAIL,
            apart,
            f"The chains disagree on {{}}: R-hat reaches {r_hat[apart[0]]:.3f}.",
            advice,
        )

    ess = table[["ess_bulk", "ess_tail"]].min(axis=1).to_numpy()
    low = np.setdiff1d(np.flatnonzero(_ess_ceiling(ess) < MIN_ESS), frozen)
    if len(low):
        low = low[np.argsort(ess[low])]
        report(
            Code.LOW_ESS,
            Verdict.INCONCLUSIVE,
            low,
            f"There are too few effective draws of {{}}: as few as {ess[low[0]]:.0f}, where "
            f"{MIN_ESS} are needed.",
            f"Run about {at_least(n_draws * MIN_ESS / ess[low[0]] * 1.2)} draws per chain.",
        )
    return findings


def non_finite(names: list[str]) -> list[Finding]:
    message = "There are NaN or infinite draws of {}."
    advice = "Look for an overflow, a log of zero or a division by zero in the sampler."
    return about(names, Code.NON_FINITE, Verdict.FAIL, message, advice)


def _excuses(scalars: Scalars, rows: Array) -> tuple[bool, bool]:
    """Whether the chains are just slow, or in separate modes. Either can befall a right sampler."""
    is_slow, has_modes = True, False
    for block in scalars.blocks(rows):
        series = scalars.take(block).astype(float)
        within = mixing(split_chains(normal_scores(series - series.mean(-1, keepdims=True))))
        settled = within.time * _SETTLED < scalars.shape[1]
        order = series.mean(-1).argsort(1)
        means, sds = (np.take_along_axis(x, order, 1) for x in (series.mean(-1), series.std(-1)))
        separate = (np.diff(means) > _SEPARATE * (sds[:, 1:] + sds[:, :-1])).any(1)
        is_slow, has_modes = is_slow and not settled.any(), has_modes or (separate & settled).any()
    return is_slow, bool(has_modes)


def _beyond_chance(scalars: Scalars, rows: Array, r_hat: Array) -> Array:
    """Whether chain means differ by more than the chains' own autocorrelation explains.

    Some R-hat among thousands passes 1.01 by luck. With no disagreement, the ratio of between- to
    within-chain variance, over the autocorrelation time, has about an F distribution.
    """
    n_halves, length = 2 * scalars.shape[0], scalars.shape[1] // 2
    beyond = np.zeros(len(scalars), bool)

    def test(block: Array) -> None:
        bulk, folded, _ = bulk_and_folded_scores(split_chains(scalars.take(block)))
        both = [mixing(scores - scores.mean(-1, keepdims=True)) for scores in (bulk, folded)]
        time = np.fmax.reduce([within.time for within in both], initial=1)
        window = np.fmax.reduce([within.window for within in both], initial=1)
        ratio = (length * (r_hat[block] ** 2 - 1) + 1) / time
        chance = fdtrc(n_halves - 1, n_halves * length / (2 * window + 1), ratio)
        beyond[block] = chance < CHANCE / (2 * len(scalars))

    list(in_threads(test, scalars.blocks(rows[:_MOST_TESTED])))
    return beyond[rows]


def _ess_ceiling(ess: Array) -> Array:
    """How high each ESS could truly be, given that the lowest of many estimates is partly luck."""
    luck = -ndtri(0.5 / max(int(np.count_nonzero(~np.isnan(ess))), 1))
    return np.asarray(
        ess + luck * np.sqrt(10 * ess)
    )  # an ESS estimate has a variance of about ten times it
