"""What a sampler's own records say: divergences, energy, acceptance and the log joint."""

import numpy as np
import pandas as pd

from mcmc_check.checks.diagnostics.convergence import R_HAT_CLEARLY_WRONG
from mcmc_check.checks.diagnostics.mixing import r_hat, split_chains
from mcmc_check.checks.diagnostics.ranks import normal_scores
from mcmc_check.core import Code, Finding, Verdict, plural
from mcmc_check.draws import Draws, Edges

_TOLERATED_DIVERGENCES = 0.005
_LOW_BFMI = 0.3  # Betancourt (2016)
_LOW_ACCEPTANCE = 0.05
_ACCEPTANCE_NAMES = ("acceptance_rate", "mean_tree_accept", "accepted")


def acceptance_rate(run: Draws, table: pd.DataFrame) -> float:
    """As recorded; or else how often the variable that moves most does move."""
    recorded = [run.stats[name] for name in _ACCEPTANCE_NAMES if name in run.stats]
    return float(np.mean(recorded[0]) if recorded else table["move_rate"].max())


def energy_fractions(run: Draws) -> list[float]:
    """Each chain's E-BFMI: how much of the energy's variance one transition can make up."""
    energy = run.stats.get("energy")
    if (
        energy is None
        or run.n_draws < 4
        or not (np.isfinite(energy).all() and np.ptp(energy, axis=1).all())
    ):
        return []
    return list(map(float, (np.diff(energy) ** 2).mean(1) / energy.var(1, ddof=1)))


def divergence_findings(
    run: Draws, whose: str, serious: Verdict = Verdict.INCONCLUSIVE
) -> list[Finding]:
    """A few divergences are noted. More mean that NUTS could not enter part of the posterior."""
    diverging = run.stats.get("diverging", np.zeros(1)) > 0
    if not diverging.any():
        return []
    count, share = plural(int(diverging.sum()), "divergence"), diverging.mean()
    verdict = serious if share > _TOLERATED_DIVERGENCES else Verdict.PASS
    advice = "Reparametrise the model, or raise the target acceptance rate."
    return [
        Finding(
            Code.DIVERGENCES,
            verdict,
            f"{share:.2%} of the transitions in {whose} diverged ({count}).",
            advice,
        )
    ]


def log_density_findings(run: Draws, whose: str) -> list[Finding]:
    """One that is NaN throughout was never recorded. A draw rounded onto 0 or 1 may have any."""
    lp = run.stats.get("lp", np.zeros(1))
    if np.isfinite(lp).all() or np.isnan(lp).all():
        return []
    broken = ~np.isfinite(lp) & ~Edges.of(run.variables).touched(run.variables, 2)
    for chain, draw in np.argwhere(broken)[:1]:
        message = (
            f"The log density recorded in {whose} is NaN or infinite at "
            f"{plural(int(broken.sum()), 'draw')}, from draw {draw:,} of chain {chain}."
        )
        advice = (
            "Look for an overflow or a state that the model rules out. If it is only the starting "
            "point, drop it."
        )
        return [Finding.doubt(Code.NON_FINITE_LP, message, advice)]
    return []


def trouble_findings(
    run: Draws, whose: str, serious: Verdict = Verdict.INCONCLUSIVE
) -> list[Finding]:
    """`serious` is the verdict for many divergences."""
    return divergence_findings(run, whose, serious) + log_density_findings(run, whose)


def sampler_findings(run: Draws, acceptance: float) -> list[Finding]:
    findings = trouble_findings(run, "the run")
    if (lowest := min(energy_fractions(run), default=1)) < _LOW_BFMI:
        message = f"E-BFMI falls to {lowest:.2f}, under {_LOW_BFMI}: the tails are explored slowly."
        findings.append(Finding.doubt(Code.LOW_BFMI, message, "Reparametrise the model."))
    if 0 < acceptance < _LOW_ACCEPTANCE:
        message = f"The acceptance rate is only {acceptance:.1%}."
        findings.append(Finding.note(Code.LOW_ACCEPTANCE, message, "Try smaller proposals."))
    lp = run.stats.get("lp", np.zeros((1, 1)))
    if lp.shape[1] >= 100 and np.isfinite(lp).all() and np.ptp(lp) > 0:
        apart = r_hat(normal_scores(split_chains(lp[None])))[0]
        if apart > R_HAT_CLEARLY_WRONG:
            message = (
                "The log joint density drifts or differs between chains: R-hat is "
                f"{min(apart, 99):.2f}."
            )
            findings.append(Finding.doubt(Code.LOG_JOINT, message, "Warm up for longer."))
    return findings
