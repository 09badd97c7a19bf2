"""One side of a comparison, made so that every draw counts once and alike."""

from typing import NamedTuple

from mcmc_check.diagnostics.duplicates import without_duplicates
from mcmc_check.diagnostics.weights import DEGENERATE, Weights, weight_findings
from mcmc_check.draws.form import Draws
from mcmc_check.draws.weights import evened
from mcmc_check.results import Finding, Verdict


class Counted(NamedTuple):
    draws: Draws  # without copied chains, and with any weights evened out
    weights: Weights | None
    notes: list[Finding]
    doubts: list[Finding]  # reasons why a difference would prove nothing


def counted(draws: Draws, whose: str) -> Counted:
    draws, copies = without_duplicates(draws, whose, Verdict.PASS)
    weights = Weights.of(draws)
    found = [*draws.findings, *copies, *weight_findings(draws, weights, whose)]
    doubts = [finding for finding in found if finding.code in (DEGENERATE, "few_repetitions")]
    return Counted(evened(draws), weights, [f for f in found if f not in doubts], doubts)
