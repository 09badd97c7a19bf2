"""One side of a comparison, made so that every draw counts once and alike."""

from typing import NamedTuple

from mcmc_check.checks.diagnostics.duplicates import without_duplicates
from mcmc_check.checks.diagnostics.weights import Weights, weight_findings
from mcmc_check.core import Code, Finding, Verdict
from mcmc_check.draws import Draws, evened


class Counted(NamedTuple):
    draws: Draws  # without copied chains, and with any weights evened out
    weights: Weights | None
    notes: list[Finding]
    doubts: list[Finding]  # reasons why a difference would prove nothing


def counted(draws: Draws, whose: str) -> Counted:
    draws, copies = without_duplicates(draws, whose, Verdict.PASS)
    weights = Weights.of(draws)
    found = [*draws.findings, *copies, *weight_findings(draws, weights, whose)]
    doubts = [
        finding
        for finding in found
        if finding.code in (Code.DEGENERATE_WEIGHTS, Code.FEW_REPETITIONS)
    ]
    return Counted(evened(draws), weights, [f for f in found if f not in doubts], doubts)
