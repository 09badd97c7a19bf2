"""`load`: any supported files of draws, as ArviZ data."""

import warnings
from typing import Any

from mcmc_check.draws.arviz_data import to_arviz
from mcmc_check.draws.convert import as_draws

_ROUTINE = {"indices", "reference_restarted", "reference_caveat"}


def load(*paths: Any, encoding: str | None = None, resampled: bool = False) -> Any:
    """Read the chains of one run, as `sample` would return them.

    Takes netCDF, CmdStan CSV, CODA, JSON, NumPy and Parquet files and plain tables, or a folder of
    them, or one object in memory such as emcee's sampler. Anything odd raises a warning here, and
    appears again among the findings of whatever the draws are passed to. `resampled` marks
    each chain as one repetition of a particle method, whose particles are not independent.
    """
    draws = as_draws(paths[0] if len(paths) == 1 else paths, encoding=encoding, resampled=resampled)
    for finding in draws.findings:
        if finding.code not in _ROUTINE:
            warnings.warn(str(finding), stacklevel=2)
    return to_arviz(draws)
