"""`load`: any supported files of draws, as ArviZ data."""

import warnings
from collections.abc import Mapping
from typing import Any

from mcmc_check.core import Code
from mcmc_check.draws.arviz_data import to_arviz
from mcmc_check.draws.convert import as_draws

_ROUTINE = {
    Code.INDICES,
    Code.REFERENCE_RESTARTED,
    Code.REFERENCE_CAVEAT,
    Code.SET_ASIDE,
    Code.SIDE_FILES,
}


def load(
    *paths: Any,
    encoding: str | None = None,
    resampled: bool = False,
    columns: Mapping[str, str] | None = None,
) -> Any:
    """Read the chains of one run, as `sample` would return them.

    Takes the files that `docs/files.md` lists, or a folder of them, or one object in memory such as
    emcee's sampler. Anything odd raises a warning here, and appears again among the findings of
    whatever the draws are passed to. `resampled` marks each chain as one repetition of a particle
    method, whose particles are not independent.

    `columns` says what a column is, where its name would mislead: "variable", "ignored", "chain",
    "iteration", "warmup", "count" (of the draws that a row stands for), "log_weight", "lp" or
    "diverging".
    """
    source = paths[0] if len(paths) == 1 else paths
    draws = as_draws(source, encoding=encoding, resampled=resampled, columns=columns)
    for finding in draws.findings:
        if finding.code not in _ROUTINE:
            warnings.warn(str(finding), stacklevel=2)
    return to_arviz(draws)
