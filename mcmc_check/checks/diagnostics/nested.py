"""Many short chains, by the nested R-hat of Margossian et al. (2024).

Chains that share a starting point form a superchain. While they remember it, superchains' means
differ by more than those of the chains within them. Undefined unless each has two chains or more.
"""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from mcmc_check.checks.diagnostics.convergence import CHANCE, MIN_ESS
from mcmc_check.core import Array, Code, Finding, InputError, listing
from mcmc_check.draws import Scalars

MANY_CHAINS = 16
SHORT = 100


def assumed_superchains(n_chains: int) -> int | None:
    return next((count for count in (8, 4, 5, 2, 3) if n_chains % count == 0), None)


def nested_table(scalars: Scalars, superchains: int) -> pd.DataFrame:
    """Consecutive chains share a superchain. `chance` is of so large a disagreement by luck."""
    n_chains, n_draws = scalars.shape
    each = n_chains // superchains
    if superchains < 2 or n_chains % superchains or each < 2:
        raise InputError(
            f"{n_chains} chains cannot be split equally into {superchains} superchains of two or "
            "more chains each."
        )
    table = np.full((len(scalars), 3), np.nan)
    for rows in scalars.blocks():
        series: Array = scalars.take(rows).reshape(len(rows), superchains, each, n_draws)
        with np.errstate(all="ignore"):
            means = series.mean(3)
            between, among = means.mean(2).var(1, ddof=1), means.var(2, ddof=1).mean(1)
            within = series.var(3, ddof=1).mean((1, 2)) if n_draws > 1 else 0
            table[rows, 0] = np.sqrt(1 + between / (among + within))
            table[rows, 1] = fdtrc(superchains - 1, n_chains - superchains, each * between / among)
            table[rows, 2] = n_chains * series.var((1, 2, 3)) / among
    return pd.DataFrame(table, scalars.names, ["nested_r_hat", "chance", "ess"])


def nested_findings(table: pd.DataFrame, told: bool) -> list[Finding]:
    """`told` is whether the user said which chains share a start."""
    apart = table[table["chance"] < CHANCE / len(table)].sort_values("chance")
    if len(apart):
        message = (
            f"Superchains disagree on {listing(list(apart.index))}: nested R-hat reaches "
            f"{apart['nested_r_hat'].max():.3f}."
        )
        return [Finding.failure(Code.SUPERCHAINS_DISAGREE, message, "Warm up for longer.")]
    if not told:
        message = (
            "There are many short chains. Nested R-hat can judge them only if groups share a start."
        )
        advice = "Start consecutive chains in groups from a few points, and give `superchains`."
        return [Finding.doubt(Code.MANY_SHORT_CHAINS, message, advice)]
    if not (ess := table["ess"].min()) >= MIN_ESS:
        message = f"The ESS is {np.nan_to_num(ess):.0f}, where {MIN_ESS} is needed."
        return [Finding.doubt(Code.LOW_ESS, message, "Run more chains.")]
    message = f"The superchains agree: nested R-hat is at most {table['nested_r_hat'].max():.3f}."
    return [Finding.note(Code.CONVERGED, message)]
