"""A mixture's labels as other programs write them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcmc_check.core import Code, Verdict, about
from mcmc_check.draws.form import Draws
from mcmc_check.draws.symmetry import Symmetry, could_be_labels


def with_symmetry(run: Draws, exchangeable: Sequence[str] | None) -> Draws:
    if exchangeable is None:
        return run
    run = counted_from_zero(run, exchangeable)
    return replace(run, symmetry=Symmetry.named(exchangeable, run.variables))


def counted_from_zero(run: Draws, exchangeable: Sequence[str]) -> Draws:
    """Labels count from 1 if none is 0 and one is the number of components, or a file's do."""
    arrays = {name: run.variables[name] for name in exchangeable if name in run.variables}
    sizes = {v.shape[2] for v in arrays.values() if v.ndim > 2 and not could_be_labels(v)}
    if len(sizes) != 1:
        return run
    (size,) = sizes
    labels = {n: v for n, v in arrays.items() if could_be_labels(v) and v.shape[2:3] != (size,)}
    lowest = min((values.min() for values in labels.values()), default=0)
    highest = max((values.max() for values in labels.values()), default=0)
    from_one = any(finding.code == Code.INDICES for finding in run.findings)
    if lowest < 1 or not (highest == size or (highest < size and from_one)):
        return run
    shifted = {name: np.subtract(values, 1, dtype=values.dtype) for name, values in labels.items()}
    message = "The labels in {} count from 1, and were shifted to count from 0."
    notes = about(list(labels), Code.INDICES, Verdict.PASS, message)
    return replace(run, variables=run.variables | shifted).noting(*notes)
