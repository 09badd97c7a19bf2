"""`diagnose`: has this run converged, and how should the sampler be run?"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from mcmc_check.checks.diagnostics import nested, sampler_stats
from mcmc_check.checks.diagnostics.advice import advise, precision_finding, running_advice
from mcmc_check.checks.diagnostics.convergence import convergence_findings
from mcmc_check.checks.diagnostics.duplicates import without_duplicates
from mcmc_check.checks.diagnostics.label_switching import with_label_switching
from mcmc_check.checks.diagnostics.summary import summary_table
from mcmc_check.checks.diagnostics.traces import Trace, traces_of
from mcmc_check.checks.diagnostics.weights import (
    Weights,
    weight_findings,
    with_errors_from_repetitions,
    with_weighted_moments,
)
from mcmc_check.core import Code, InputError, arguments, plural
from mcmc_check.core.calls import Call
from mcmc_check.core.results import Finding, Result, Verdict, worst_verdict
from mcmc_check.draws import LOG_WEIGHT, Draws, evened
from mcmc_check.draws.convert import as_draws, thinned
from mcmc_check.draws.digits import coarse_variables, too_few_digits
from mcmc_check.draws.labels import with_symmetry

PRECISION = 0.05


@dataclass(kw_only=True, repr=False, eq=False)
class Diagnosis(Result):
    kind: ClassVar[str] = "diagnose"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: (
            "No sign of non-convergence was found. That does not show that the sampler is correct."
        ),
        Verdict.FAIL: "The chains have not converged.",
        Verdict.INCONCLUSIVE: "This run cannot show that the chains have converged.",
    }
    detail_names = (
        "chains draws burn_in lag more_draws acceptance_rate divergences e_bfmi weights table"
    )

    table: pd.DataFrame  # of the draws as given
    judged: pd.DataFrame  # the same, with a mixture's components in canonical order
    burn_in: int  # draws to drop from the start of each chain
    lag: int  # draws between nearly independent ones
    more_draws: int  # for each chain, to reach the precision asked for
    chains: int  # independent ones
    draws: int
    acceptance_rate: float
    divergences: int | None
    e_bfmi: list[float]  # of each chain, where energy is recorded
    traces: list[Trace]
    weights: Weights | None = None
    resampled: bool = False

    @property
    def how_to_run(self) -> str:
        if not self.burn_in and (self.verdict == Verdict.FAIL or self.weights or self.resampled):
            return ""
        return running_advice(self.burn_in, self.lag, "draw")


def diagnose(
    draws: object,
    *,
    var_names: Iterable[str] | None = None,
    exchangeable: Iterable[str] | None = None,
    burn_in: int = 0,
    lag: int = 1,
    precision: float = PRECISION,
    superchains: int | None = None,
) -> Diagnosis:
    """Look for signs that a run has not converged, and recommend a burn-in and a lag.

    Args:
        draws, var_names, exchangeable: As in `compare`. Draws from `sample` already record which
            variables are exchangeable.
        burn_in, lag: The number of draws to drop from the start of each chain, and the thinning
            interval for the rest.
        precision: The Monte Carlo error wanted for each mean, in posterior sd.
        superchains: The number of groups of consecutive chains that share a start.

    >>> mc.diagnose({"x": rng.normal(size=(4, 1000)) + [[0], [0], [0], [1]]}).verdict
    'fail'
    """
    call = Call.of("mc.diagnose", diagnose, locals())
    if not 0 < precision < np.inf:
        raise InputError(f"precision must be a positive number of sd, not {precision!r}.")
    run = thinned(as_draws(draws, variables=call["var_names"]), burn_in, lag)
    run = with_symmetry(run, call["exchangeable"])
    if call["var_names"] is not None:
        run = run.select(call["var_names"])
    result = diagnosis_of(run, precision, superchains)
    return replace(result, settings=call.settings, reproduce=call.line())


def diagnosis_of(
    run: Draws, precision: float = PRECISION, superchains: int | None = None
) -> Diagnosis:
    given, even = run, evened(run)
    weights = Weights.of(run)
    notes = [*run.findings, *without_duplicates(run, "the run", Verdict.INCONCLUSIVE)[1]]
    notes += weight_findings(run, weights, "the run")
    notes += too_few_digits(coarse_variables(run))
    table = judged = _table(run, even)
    even_as_given = even
    if symmetry := run.symmetry and run.symmetry.within(run.variables):
        run = replace(run, variables=symmetry.canonical(run.variables)[0])
        judged = _table(run, even := evened(run))
        message = "The components' labels can switch, so the run is judged with them sorted."
        notes.append(Finding.note(Code.LABEL_SWITCHING, message))
    as_drawn, run, scalars = run, even, even.scalars

    findings = convergence_findings(scalars, judged)
    many_short = run.n_chains >= nested.MANY_CHAINS and run.n_draws < nested.SHORT
    many_short &= not (run.coupled or run.resampled)
    if weights and not weights.sound:  # which would explain all else that looks wrong
        findings = [f for f in findings if f.code == Code.NON_FINITE]
    elif groups := superchains or (many_short and nested.assumed_superchains(run.n_chains)):
        found = nested.nested_table(scalars, arguments.count("superchains", groups))
        table["nested_r_hat"] = judged["nested_r_hat"] = found["nested_r_hat"].to_numpy()
        if run.n_draws < nested.SHORT:  # each is too short for the usual R-hat
            findings = [
                f for f in findings if f.code in (Code.NON_FINITE, Code.CONSTANT, Code.STUCK)
            ]
        findings += nested.nested_findings(found, told=superchains is not None)
    elif run.symmetry is None or worst_verdict(findings) == Verdict.FAIL:
        findings = with_label_switching(even_as_given, findings)

    advice, acceptance = advise(as_drawn, judged), sampler_stats.acceptance_rate(as_drawn, table)
    if weights and advice.lag == 1:  # independent draws have no start to be stuck near
        findings = [f for f in findings if f.code != Code.ONE_CHAIN]
    findings += [*advice.findings, *sampler_stats.sampler_findings(run, acceptance), *notes]
    more_draws, wanted = precision_finding(judged, run.n_draws, precision)
    if worst_verdict(findings) == Verdict.PASS:
        findings = [*_converged(judged, findings), *findings, *wanted]
    diverging = run.stats.get("diverging")
    return Diagnosis(
        findings=findings,
        table=_with_surplus(table, given),
        judged=judged,
        burn_in=advice.burn_in,
        lag=advice.lag,
        more_draws=more_draws,
        chains=1 if run.coupled else run.n_chains,
        draws=run.n_draws,
        acceptance_rate=acceptance,
        divergences=None if diverging is None else int(np.count_nonzero(diverging)),
        e_bfmi=sampler_stats.energy_fractions(run),
        traces=[] if run.resampled else traces_of(run, scalars, advice.slowest, advice.lag),
        weights=weights,
        resampled=run.resampled,
        settings={"burn_in": 0, "lag": 1, "precision": precision},
        reproduce="mc.diagnose(draws)",
    )


def _table(run: Draws, even: Draws) -> pd.DataFrame:
    table = summary_table(scalars := even.scalars)
    if LOG_WEIGHT in run.stats:
        table = with_weighted_moments(table, run).assign(move_rate=np.nan)
    return with_errors_from_repetitions(table, scalars) if run.resampled else table


def _with_surplus(table: pd.DataFrame, run: Draws) -> pd.DataFrame:
    """The means and sds of all the draws, although R-hat and ESS need chains of one length."""
    if not run.surplus.keys() >= run.variables.keys():
        return table
    whole = [np.concatenate([values, run.surplus[name]]) for name, values in run.flat().items()]
    columns = np.hstack([values.reshape(len(values), -1) for values in whole])
    with np.errstate(all="ignore"):
        return table.assign(mean=columns.mean(0), sd=columns.std(0, ddof=1))


def _converged(table: pd.DataFrame, findings: list[Finding]) -> list[Finding]:
    if any(finding.code == Code.CONVERGED for finding in findings):
        return []
    r_hat = f"R-hat is at most {table['r_hat'].max():.3f} and " if table["r_hat"].count() else ""
    ess = f"bulk ESS is at least {table['ess_bulk'].min():,.0f}"
    message = f"Over {plural(len(table), 'variable')}, {r_hat}{ess}."
    return [Finding.note(Code.CONVERGED, message)]
