"""`diagnose`: has this run converged, and how should the sampler be run?"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mcmc_check import arguments
from mcmc_check.arrays import Array
from mcmc_check.diagnostics.burn_in import recommended_burn_in, transient_length
from mcmc_check.diagnostics.convergence import convergence_findings
from mcmc_check.diagnostics.duplicates import without_duplicates
from mcmc_check.diagnostics.mixing import MIN_DRAWS, autocorrelation
from mcmc_check.diagnostics.ranks import doubled_ranks
from mcmc_check.diagnostics.summary import summary_table
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.form import Draws
from mcmc_check.draws.scalars import Scalars
from mcmc_check.draws.symmetry import Symmetry
from mcmc_check.results import Finding, Result, Verdict, plural

_LOG_JOINT = "log joint"
_TRACES = 6
_WATCHED_FOR_BURN_IN = 40
_RANK_BINS = 20
_NOTABLE_BURN_IN = 0.02  # of the run; a shorter one hardly moves an estimate


@dataclass(frozen=True)
class Trace:
    """One series, with what its plots need."""

    name: str
    values: Array  # (chain, draw)
    autocorrelation: Array
    rank_counts: Array  # (chain, bin), as multiples of the even share


@dataclass(kw_only=True, repr=False, eq=False)
class Diagnosis(Result):
    kind: ClassVar[str] = "diagnose"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "No sign of non-convergence. That does not show that the sampler is right.",
        Verdict.FAIL: "The chains have not converged.",
        Verdict.INCONCLUSIVE: "This run cannot show that the chains have converged.",
    }

    table: pd.DataFrame  # of the draws as given
    judged: pd.DataFrame  # the same, with a mixture's components in canonical order
    burn_in: int  # draws to drop from the start of each chain
    lag: int  # draws between nearly independent ones
    chains: int
    draws: int
    traces: list[Trace]

    @property
    def how_to_run(self) -> str:
        if self.verdict == Verdict.FAIL and not self.burn_in:
            return ""
        return running_advice(self.burn_in, self.lag, "draw")

    def details(self) -> dict[str, Any]:
        names = ("chains", "draws", "burn_in", "lag", "table")
        return {name: getattr(self, name) for name in names}


def diagnose(
    draws: Any,
    *,
    var_names: Iterable[str] | None = None,
    exchangeable: Iterable[str] | None = None,
) -> Diagnosis:
    """Look for signs that a run has not converged, and recommend a burn-in and a lag.

    `exchangeable` is as in `compare`. Draws from `sample` know their own.
    """
    run = as_draws(draws)
    if (names := arguments.name_list(exchangeable)) is not None:
        run = replace(run, symmetry=Symmetry.named(names, run.variables))
    if (names := arguments.name_list(var_names)) is not None:
        run = run.select(names)
    scalars = Scalars(run)
    table = judged = summary_table(scalars)
    findings = [*run.findings, *without_duplicates(run, "the run", Verdict.INCONCLUSIVE)[1]]
    if symmetry := run.symmetry and run.symmetry.within(run.variables):
        scalars = Scalars(replace(run, variables=symmetry.canonical(run.variables)[0]))
        judged = summary_table(scalars)
        message = "The components' labels can switch, so the run is judged with them sorted."
        findings.append(Finding("label_switching", Verdict.PASS, message))
    findings += convergence_findings(scalars, judged)
    findings += divergence_findings(run, "the run")

    lowest_ess = judged[["ess_bulk", "ess_tail"]].min(axis=1).fillna(np.inf).to_numpy()
    usable = np.flatnonzero(judged["mean"].notna())
    watched = scalars.varied(usable[np.argsort(lowest_ess[usable])], _WATCHED_FOR_BURN_IN)
    names, series = [scalars.names[row] for row in watched], scalars.take(watched)
    if "lp" in run.stats and np.isfinite(run.stats["lp"]).all():
        names, series = [_LOG_JOINT, *names], np.concatenate([run.stats["lp"][None], series])
    burn_in, drift = _burn_in(names, series)
    lag = _lag(scalars, judged, watched, burn_in)
    shown = [at for at, name in enumerate(names) if name == _LOG_JOINT]
    slowest = scalars.varied(np.array(watched, int), _TRACES - len(shown))
    shown += [len(shown) + watched.index(row) for row in slowest]

    findings += drift
    if all(finding.verdict == Verdict.PASS for finding in findings):
        findings.insert(0, _converged(judged))
    return Diagnosis(
        findings=findings,
        table=table,
        judged=judged,
        burn_in=burn_in,
        lag=lag,
        chains=run.n_chains,
        draws=run.n_draws,
        traces=[_trace(names[at], series[at], lag) for at in shown if run.n_draws >= MIN_DRAWS],
        reproduce="mc.diagnose(draws)",
    )


def running_advice(burn_in: int, lag: int, unit: str) -> str:
    drop = f"Drop the first {plural(burn_in, unit)} of each chain as burn-in."
    thin = f"If storage is short, thin by a lag of up to {plural(lag, unit)}."
    return " ".join(
        [
            drop if burn_in else "No burn-in is needed.",
            thin if lag > 1 else "Successive draws are nearly independent (lag 1).",
        ]
    )


def divergence_findings(run: Draws, whose: str) -> list[Finding]:
    """A few divergences are noted. More mean that NUTS could not enter part of the posterior."""
    diverging = run.stats.get("diverging", np.zeros(1))
    if not diverging.any():
        return []
    return [
        Finding(
            "divergences",
            Verdict.INCONCLUSIVE if diverging.mean() > 0.005 else Verdict.PASS,
            f"There {'was' if diverging.sum() == 1 else 'were'} "
            f"{plural(int(diverging.sum()), 'divergence')} in {whose} "
            f"({diverging.mean():.2%} of draws).",
            "Reparametrise the model, or raise the target acceptance rate.",
        )
    ]


def _burn_in(names: list[str], series: Array) -> tuple[int, list[Finding]]:
    if not names:
        return 0, []
    n_draws = series.shape[-1]
    lengths = transient_length(series)
    burn_in = recommended_burn_in(int(lengths.max()), n_draws)
    if burn_in <= max(_NOTABLE_BURN_IN * n_draws, 1):
        return burn_in, []
    name = names[lengths.argmax()]
    if lengths.max() >= n_draws // 2:
        message, advice = f"`{name}` drifts through half of the run or more.", "Run longer."
    else:
        message = f"`{name}` has not settled for the first {lengths.max():,} draws."
        advice = f"Drop the first {burn_in:,} draws of each chain."
    return burn_in, [Finding("drift", Verdict.INCONCLUSIVE, message, advice, (name,))]


def _lag(scalars: Scalars, table: pd.DataFrame, watched: list[int], burn_in: int) -> int:
    """The slowest variable's autocorrelation time, once the burn-in is dropped."""
    if burn_in:
        kept = np.moveaxis(scalars.take(watched)[..., burn_in:], 0, -1)
        table = summary_table(Scalars(Draws({"watched": kept})))
    n_chains, n_draws = scalars.shape
    time = n_chains * (n_draws - burn_in) / table["ess_bulk"].min()
    return 1 if np.isnan(time) else int(np.clip(round(time), 1, n_draws))


def _converged(table: pd.DataFrame) -> Finding:
    return Finding(
        "converged",
        Verdict.PASS,
        f"Over {plural(len(table), 'variable')}, R-hat is at most {table['r_hat'].max():.3f} and "
        f"bulk ESS at least {table['ess_bulk'].min():,.0f}.",
    )


def _trace(name: str, values: Array, lag: int) -> Trace:
    ranks = doubled_ranks(values[None])
    # Ties are spread at random over their ranks, or a discrete variable would show as spikes.
    spread = np.lexsort([np.random.default_rng(0).random(values.size), ranks.ravel()]).argsort()
    bins = spread.reshape(values.shape) * _RANK_BINS // values.size
    counts = np.array([np.bincount(chain, minlength=_RANK_BINS) for chain in bins])
    lags = min(max(4 * lag, 20), values.shape[1] // 2)
    return Trace(
        name,
        values,
        autocorrelation(ranks.astype(float), lags)[0],
        counts * _RANK_BINS / values.shape[1],
    )
