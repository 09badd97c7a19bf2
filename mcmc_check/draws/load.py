"""`load`: any supported files of draws, as ArviZ data."""

import warnings
from collections.abc import Mapping

from mcmc_check.core import Code
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.draws.convert import as_draws

_ROUTINE = {
    Code.INDICES, Code.REFERENCE_RESTARTED, Code.REFERENCE_CAVEAT, Code.SET_ASIDE, Code.SIDE_FILES
}  # fmt: skip


def load(
    *paths: object,
    encoding: str | None = None,
    resampled: bool = False,
    columns: Mapping[str, str] | None = None,
) -> ArviZData:
    """Read the chains of one run, as `sample` would return them.

    Anything unusual about the files gives a warning here, and appears again among the findings of
    any check on the draws.

    Args:
        paths: Files of draws in any supported format, or a folder of them, or one object in memory
            such as emcee's sampler.
        encoding: The encoding of text files that are not UTF-8 or UTF-16.
        resampled: Whether each chain is one repetition of a particle method, whose particles are
            not independent.
        columns: A dict from a column's name to its role, for names that would be misread. The roles
            are "variable", "ignored", "chain", "iteration", "warmup", "count" (how many draws each
            row stands for), "log_weight", "lp" or "diverging".

    >>> np.savez("run.npz", mu=rng.normal(size=(4, 100)))
    >>> mc.load("run.npz").posterior["mu"].shape
    (4, 100)
    """
    source = paths[0] if len(paths) == 1 else paths
    draws = as_draws(source, encoding=encoding, resampled=resampled, columns=columns)
    for finding in draws.findings:
        if finding.code not in _ROUTINE:
            warnings.warn(str(finding), stacklevel=2)
    return to_arviz(draws)
