"""What unequal weights, and resampling, leave of a run's information."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mcmc_check.checks.diagnostics.mixing import time_between
from mcmc_check.core import Array, Code, Finding, plural
from mcmc_check.draws import LOG_WEIGHT, Draws, Scalars
from mcmc_check.draws.pareto import pareto_k
from mcmc_check.draws.weights import kish, weights_of

MISSED_REGION = (
    "Correct weights can also give this result, if the proposal has never reached an important "
    "region of the target. Try a wider proposal."
)
FINITE_VARIANCE = 0.5  # the Pareto k beyond which weights have none
MIN_REPETITIONS = 10
_MIN_KISH = 100
_POINTS = 200


@dataclass(frozen=True)
class Weights:
    draws: int
    kish_ess: float
    pareto_k: float  # NaN if there is no tail to fit
    largest_share: float
    # The heaviest `ranks` draws hold `shares` of the weight; the lightest of them has `sizes`.
    ranks: Array = field(repr=False)
    shares: Array = field(repr=False)
    sizes: Array = field(repr=False)
    needed: float = field(repr=False)  # Kish's ESS

    @classmethod
    def of(cls, draws: Draws, needed: float = _MIN_KISH) -> "Weights | None":
        if LOG_WEIGHT not in draws.stats:
            return None
        weights = weights_of(draws).ravel()
        ordered = np.sort(weights)[::-1]
        ranks = np.unique(np.geomspace(1, len(ordered), _POINTS).round().astype(int))
        shares = ordered.cumsum()[ranks - 1] / len(ordered)
        summary = float(kish(weights)), pareto_k(weights), float(shares[0])
        return cls(len(weights), *summary, ranks, shares, ordered[ranks - 1], needed)

    @property
    def sound(self) -> bool:
        return self.kish_ess >= self.needed and not self.pareto_k > FINITE_VARIANCE

    def __str__(self) -> str:
        tail = f"Pareto k is {self.pareto_k:.2f}" if np.isfinite(self.pareto_k) else ""
        tail = (
            "there is no heavy tail"
            if np.isnan(self.pareto_k)
            else tail or "a few weights are far above the rest"
        )
        return (
            f"Kish's ESS is {self.kish_ess:,.0f} of {plural(self.draws, 'draw')}, the largest "
            f"weight is {100 * self.largest_share:.2g}% of the total, and {tail}"
        )


def weight_findings(draws: Draws, weights: Weights | None, whose: str) -> list[Finding]:
    """Any that is not a pass means that no error bar of these draws can be trusted."""
    findings = []
    if weights and weights.sound:
        findings.append(Finding.note(Code.WEIGHTED, f"For the weights of {whose}, {weights}."))
    elif weights:
        advice = (
            f"Above k = {FINITE_VARIANCE} their variance is infinite, and more draws may not help: "
            "use a proposal with heavier tails, or one nearer the target."
            if FINITE_VARIANCE < weights.pareto_k < np.inf
            else "Take many more draws, or use a proposal nearer the target."
        )
        message = f"The weights of {whose} are degenerate: {weights}."
        findings.append(Finding.doubt(Code.DEGENERATE_WEIGHTS, message, advice))
    if draws.resampled and draws.n_chains < MIN_REPETITIONS:
        message = (
            f"Resampled particles are not independent, so their error must come from repetitions, "
            f"and there are only {draws.n_chains} in {whose}."
        )
        advice = f"Run at least {MIN_REPETITIONS} repetitions, and give each as one chain."
        findings.append(Finding.doubt(Code.FEW_REPETITIONS, message, advice))
    return findings


def with_weighted_moments(table: pd.DataFrame, run: Draws) -> pd.DataFrame:
    """Means and sds from the weights themselves, free of the rounding that evening them brings."""
    table, scalars, weights = table.copy(), run.scalars, weights_of(run).ravel()
    for rows in scalars.blocks():
        rows = rows[table["sd"].to_numpy()[rows] > 0]
        centre, scale = table[["mean", "sd"]].to_numpy()[rows].T
        series = scalars.take(rows).reshape(len(rows), len(weights))[:, weights > 0]
        series = (series - centre[:, None]) / scale[:, None]
        with np.errstate(all="ignore"):
            mean, square = (
                part @ weights[weights > 0] / len(weights) for part in (series, series**2)
            )
            table.iloc[rows, :2] = np.c_[centre + scale * mean, scale * np.sqrt(square - mean**2)]
    return table


def with_errors_from_repetitions(table: pd.DataFrame, scalars: Scalars) -> pd.DataFrame:
    """For resampled particles, no ESS is higher, and no error lower, than repetitions show."""
    table, times = table.copy(), np.ones(len(scalars))
    for rows in scalars.blocks():
        rows = rows[table["sd"].to_numpy()[rows] > 0]
        times[rows] = time_between(scalars.take(rows) / table["sd"].to_numpy()[rows, None, None])
    ess = scalars.shape[0] * scalars.shape[1] / np.maximum(times, 1)
    widening = np.fmax(table["sd"] / np.sqrt(ess) / table["mcse_mean"], 1)
    for column in table:
        if column.startswith("mcse"):
            table[column] *= widening
        elif column.startswith("ess"):
            table[column] /= widening**2
        elif column.startswith(("r_hat", "geweke", "move")):  # particles are in no order
            table[column] = np.nan
    return table
