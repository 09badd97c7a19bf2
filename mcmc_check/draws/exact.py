"""Exact answers in the form that `compare` reads: support points with probabilities."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from mcmc_check.core import Array, InputError
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.form import Draws
from mcmc_check.draws.symmetry import Symmetry

_QUANTILES = 40_000  # the grid's error in any probability is then below 2e-5


@dataclass(frozen=True, eq=False)
class Exact:
    """A discrete posterior that is known exactly, as a reference for `compare` or `check`.

    Args:
        states: Each variable's values by name, with one row for each state.
        probabilities: One for each state. They must be non-negative and sum to 1.

    >>> die = mc.Exact({"face": np.arange(1, 7)}, np.full(6, 1 / 6))
    >>> mc.compare({"face": rng.integers(1, 4, size=(4, 1000))}, die).verdict
    'fail'
    """

    states: Mapping[str, ArrayLike]
    probabilities: ArrayLike


@dataclass(frozen=True, eq=False)
class Reference:
    draws: Draws  # for an exact answer, its support points as one chain
    probabilities: Array | None = None
    joint: bool = True  # false if only the marginals are known


def as_reference(source: object) -> Reference:
    """Draws, an `Exact` (or a model's enumeration), or a dict of frozen SciPy distributions."""
    if isinstance(source, Reference):
        return source
    if hasattr(source, "states") and hasattr(source, "probabilities"):
        return _from_support(cast(Exact, source))
    if isinstance(source, dict) and source and all(hasattr(d, "ppf") for d in source.values()):
        # Finer in the tails, so that a rare value of a discrete law keeps its probability.
        tail = np.geomspace(1e-13, 0.002, 1000)
        edges = np.r_[0, tail[:-1], np.linspace(0.002, 0.998, _QUANTILES), 1 - tail[-2::-1], 1]
        levels = (edges[1:] + edges[:-1]) / 2
        shapes = {name: (1, -1) + (1,) * np.ndim(law.ppf(0.5)) for name, law in source.items()}
        grids = {name: law.ppf(levels.reshape(shapes[name])) for name, law in source.items()}
        return Reference(Draws(grids), np.diff(edges), joint=False)
    return Reference(as_draws(source, "the reference"))


def _from_support(exact: Exact) -> Reference:
    probabilities = np.asarray(exact.probabilities, dtype=float)
    states = {name: np.asarray(values)[None] for name, values in exact.states.items()}
    support = as_draws(states, "the exact answer")
    if probabilities.shape != (support.n_draws,):
        raise InputError(
            f"The exact answer has {support.n_draws} states but {probabilities.size} probabilities."
        )
    if not ((probabilities >= 0).all() and abs(probabilities.sum() - 1) < 1e-6):
        raise InputError(
            "The exact answer's probabilities must be non-negative and sum to 1; "
            f"they sum to {probabilities.sum():g}."
        )
    symmetry = getattr(exact, "symmetry", None)
    draws = Draws(support.variables, symmetry=Symmetry(**symmetry) if symmetry else None)
    return Reference(draws, probabilities / probabilities.sum())
