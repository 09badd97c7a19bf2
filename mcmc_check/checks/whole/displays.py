"""The pictures that a model asks for, of the run and of its reference."""

from dataclasses import replace
from itertools import chain, repeat

import numpy as np
import scipy

from mcmc_check.core import Array, DataSet
from mcmc_check.core.model_contract import Display
from mcmc_check.draws import Draws
from mcmc_check.models import Members, ResolvedModel

_DISPLAYED_DRAWS = 1000


def displays(
    model: ResolvedModel, data: DataSet, run: Draws, truth: Draws | None
) -> list[tuple[Display, Display | None]]:
    """The model's own pictures of each side, with components named alike on both."""

    def of(side: Draws) -> list[Display]:
        spacing = max(side.n_chains * side.n_draws // _DISPLAYED_DRAWS, 1)
        few = to_pivot(side.cut(draws=slice(None, None, spacing)), truth or run)
        return list(model.members.displays(few.flat(), data))

    if not model.has(Members.displays):
        return []
    return list(zip(of(run), chain(of(truth) if truth else [], repeat(None))))


def to_pivot(run: Draws, pivot: Draws) -> Draws:
    """Each draw's components assigned to the nearest of those in `pivot`'s first draw.

    It is for display only, and no verdict rests on it.
    """
    symmetry = run.symmetry and run.symmetry.within(run.variables)
    if not symmetry or not symmetry.axes:
        return run
    ours, theirs = (
        [symmetry.by_component(side.variables, name) for name in symmetry.axes]
        for side in (run, pivot.cut([0], [0]))
    )
    closeness: Array = np.zeros(())
    for values, target in zip(ours, theirs):
        target = target[0, 0].reshape(target.shape[2], -1)
        centre, spread = target.mean(0), target.var(0).sum() + 1e-300
        closeness = closeness + values.reshape(*values.shape[:3], -1) @ (target - centre).T / spread
    free = symmetry.free(closeness.shape[-1])
    order = np.tile(np.arange(closeness.shape[-1]), (run.n_chains, run.n_draws, 1))
    for at in np.ndindex(run.n_chains, run.n_draws):
        costs = np.nan_to_num(closeness[at][np.ix_(free, free)].T)
        order[at][free] = free[scipy.optimize.linear_sum_assignment(costs, maximize=True)[1]]
    return replace(run, variables=symmetry.reordered(run.variables, order))
