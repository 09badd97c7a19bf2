"""Chains that warm-up has left in a minor mode, and chains in rival ones."""

from dataclasses import replace

import numpy as np

from mcmc_check.checks.density.judge import with_modes_searched
from mcmc_check.checks.diagnostics.convergence import R_HAT_CLEARLY_WRONG
from mcmc_check.checks.diagnostics.mixing import r_hat, split_chains
from mcmc_check.checks.whole.result import Check
from mcmc_check.core import Code, Finding, Verdict, as_doubts, codes_of, plural
from mcmc_check.draws import Draws, joined
from mcmc_check.reference.nuts import TRAILING_SDS
from mcmc_check.running.chains import Chains

_ROUNDS = 6
_RIVALS = 1.5  # R-hat


def warm_up(chains: Chains, sweeps: int, may_restart: bool) -> tuple[Draws | None, list[Finding]]:
    """Warm up, and start afresh any chain whose log joint has settled far below the best one's.

    Such a mode is unlikely to hold any mass. If it does, the reference will show the difference.
    """
    if not sweeps:
        return None, []
    thin = -(-sweeps // chains.storable)
    run, restarts = chains.advance(sweeps // thin, thin, label="Warming up"), 0
    for _ in range(_ROUNDS if may_restart and run.n_draws >= 100 and "lp" in run.stats else 0):
        late = run.stats["lp"][:, -run.n_draws // 4 :]
        if not np.isfinite(late).all():
            break
        level, noise = late.mean(1), late.std(1).max()
        trapped = np.flatnonzero(level < level.max() - TRAILING_SDS * max(noise, 1)).tolist()
        if not trapped:
            break
        chains.restart(trapped)
        again = chains.advance(run.n_draws, thin, label="Restarting", only=trapped)
        sources = [
            again.cut([trapped.index(c)]) if c in trapped else run.cut([c])
            for c in range(run.n_chains)
        ]
        run, restarts = joined(sources, axis=0), restarts + len(trapped)
    if not restarts:
        return run, []
    message = (
        f"During warm-up, {plural(restarts, 'chain')} stayed at a far lower log density than the "
        "best chain, and had to be restarted."
    )
    advice = (
        "When you run the sampler yourself, use several chains and compare their log densities."
    )
    return run, [Finding.note(Code.RESTARTED, message, advice)]


def rival_modes(run: Draws, summaries: list[str]) -> list[Finding]:
    """Chains that sit steadily at different values of a summary cannot agree with any reference."""
    scalars = {name: run.variables[name] for name in summaries if run.variables[name].ndim == 2}
    for name, values in scalars.items():
        late = values[:, run.n_draws // 2 :].astype(float)
        if run.n_chains < 2 or late.shape[1] < 50 or not np.ptp(late, axis=1).all():
            continue
        steady = np.median(r_hat(split_chains(late[:, None]))) < R_HAT_CLEARLY_WRONG
        if steady and r_hat(late[None])[0] > _RIVALS:
            message = (
                "The chains appear to be in separate modes: they stay up to "
                f"{np.ptp(late.mean(1)):,.1f} apart in `{name}`. No reference was run."
            )
            advice = "More draws will not help. Any tests on simulated data still apply."
            return [Finding.doubt(Code.MODES, message, advice)]
    return []


def with_own_start_in_mind(result: Check, seed: int) -> Check:
    """A script that takes no `init` cannot be started from the reference's draws.

    So a difference from the reference may be a mode that its own start never leaves.
    """
    if not (
        result.comparison and Code.DIFFERS in codes_of(result.comparison.findings, Verdict.FAIL)
    ):
        return result
    if result.density is None:
        message = (
            "A correct script would also give this result if it never left the mode that it starts "
            "in."
        )
        note = Finding.note(
            Code.MODES, message, "Let the script take `init` to tell the two apart."
        )
        return replace(result, findings=[*result.findings, note])
    searched = with_modes_searched(result.density, seed).findings
    missed = [finding for finding in searched if finding.code == Code.MISSED_MODE]
    return (
        replace(result, findings=missed + as_doubts(result.findings, [Code.DIFFERS]))
        if missed
        else result
    )
