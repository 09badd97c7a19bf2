"""Has the sampler come to mix worse than it did?"""

import numpy as np
import pandas as pd
from scipy import stats

from mcmc_check.checks.agreement.pooled import Layout
from mcmc_check.checks.baselines.summaries import Summaries
from mcmc_check.core import Code, Finding, listing


def slowdown_findings(
    variables: pd.DataFrame, kept: Summaries, layout: Layout, allowed: float, alpha: float
) -> list[Finding]:
    """Two estimates of one autocorrelation time have a ratio that is about F-distributed."""
    now = variables["ess"] / layout.run_size
    before = variables["reference_ess"] / layout.reference_size
    rows = np.arange(len(variables))
    their_dof = kept.side(rows, rows * 0, "location").dof
    fall = before / now
    chance = stats.f.sf(fall / allowed, variables["dof"].clip(1), their_dof.clip(1))
    slower = fall[chance * len(variables) <= alpha].sort_values(ascending=False)
    if slower.empty:
        return []
    names = list(slower.index)
    message = (
        f"The sampler mixes worse in {listing(names)}: effective draws per draw fell from "
        f"{before[names[0]]:.2g} to {now[names[0]]:.2g}, beyond the factor of {allowed:g} allowed."
    )
    advice = "Look for a change in step size, scan order or thinning."
    return [Finding.failure(Code.MIXES_WORSE, message, advice, tuple(names[:20]))]
