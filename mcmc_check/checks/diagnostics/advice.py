"""How to run the sampler: the burn-in, the lag, and the draws that a precision needs."""

from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from mcmc_check.checks.diagnostics.burn_in import recommended_burn_in, transient_length
from mcmc_check.checks.diagnostics.mixing import MIN_DRAWS, mixing, split_chains
from mcmc_check.checks.diagnostics.ranks import normal_scores
from mcmc_check.core import Code, Finding, plural
from mcmc_check.draws import Draws

_WATCHED = 40  # the slowest variables: any transient makes its variable one of them
_NOTABLE_BURN_IN = 0.02  # of the run; a shorter one hardly moves an estimate


@dataclass(frozen=True)
class Advice:
    burn_in: int
    lag: int
    slowest: list[int]  # rows
    findings: list[Finding]


def advise(run: Draws, table: pd.DataFrame) -> Advice:
    """Of the draws in the order that they were made, whatever their weights."""
    scalars = run.scalars
    lowest_ess = table[["ess_bulk", "ess_tail"]].min(axis=1).fillna(np.inf).to_numpy()
    usable = np.flatnonzero(table["mean"].notna())
    slowest = scalars.varied(usable[np.argsort(lowest_ess[usable])], _WATCHED)
    slowest = [row for row in slowest if np.isfinite(scalars.take([row])).all()]
    if run.resampled:  # particles are in no order
        return Advice(0, 1, slowest, [])
    lengths = {
        f"`{scalars.names[row]}`": int(length)
        for rows in scalars.blocks(slowest)
        for row, length in zip(rows, transient_length(scalars.take(rows)))
    }
    if "lp" in run.stats and np.isfinite(run.stats["lp"]).all():
        lengths = {"The log joint": int(transient_length(run.stats["lp"][None] * 1.0)[0])} | lengths
    name, length = max(lengths.items(), key=lambda item: item[1], default=("", 0))
    burn_in, findings = recommended_burn_in(length, run.n_draws), []
    if burn_in > max(_NOTABLE_BURN_IN * run.n_draws, 1):
        message = f"{name} drifts for the first {plural(length, 'draw')}."
        advice = f"Drop the first {burn_in:,} draws of each chain."
        if length >= run.n_draws // 2:
            message, advice = f"{name} drifts through half of the run or more.", "Run longer."
        findings.append(Finding.doubt(Code.DRIFT, message, advice))

    times = [1.0]  # the lag is the longest autocorrelation time, once the burn-in is dropped
    for rows in scalars.blocks(slowest if run.n_draws - burn_in >= MIN_DRAWS else []):
        times += [*mixing(normal_scores(split_chains(scalars.take(rows)[..., burn_in:]))).time]
    return Advice(burn_in, min(round(np.nanmax(times)), run.n_draws), slowest, findings)


def running_advice(burn_in: int, lag: int, unit: str) -> str:
    drop = f"Drop the first {plural(burn_in, unit)} of each chain as burn-in."
    thin = f"If storage is short, thin by a lag of up to {plural(lag, unit)}."
    drop = drop if burn_in else "No burn-in is needed."
    return f"{drop} {thin if lag > 1 else 'Successive draws are nearly independent (lag 1).'}"


def precision_finding(
    table: pd.DataFrame, n_draws: int, precision: float
) -> tuple[int, list[Finding]]:
    """How many more draws each chain needs. Monte Carlo error falls as their square root."""
    errors = (table["mcse_mean"] / table["sd"]).dropna()
    if errors.empty:
        return 0, []
    more = max(ceil(n_draws * min(errors.max() / precision, 1e6) ** 2) - n_draws, 0)
    message = (
        f"The largest Monte Carlo error of a mean is {errors.max():.2g} posterior sd, for "
        f"`{errors.idxmax()}`."
    )
    advice = f"To reach {precision:g} sd, run about {plural(more, 'more draw')} per chain."
    return more, [Finding.note(Code.PRECISION, message, advice if more else "")]
