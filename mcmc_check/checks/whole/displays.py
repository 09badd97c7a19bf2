"""The pictures that a story asks for, of the run and of its reference."""

from itertools import zip_longest
from typing import Any

from mcmc_check.checks.agreement.relabel import to_pivot
from mcmc_check.draws import Draws
from mcmc_check.models import Members, ResolvedModel

_DISPLAYED_DRAWS = 1000


def displays(model: ResolvedModel, data: Any, run: Draws, truth: Draws | None) -> list[Any]:
    """The story's own pictures of each side, with components named alike on both."""

    def of(side: Draws) -> list[Any]:
        spacing = max(side.n_chains * side.n_draws // _DISPLAYED_DRAWS, 1)
        few = to_pivot(side.cut(draws=slice(None, None, spacing)), truth or run)
        return list(model.members.displays(few.flat(), data))

    if not model.has(Members.displays):
        return []
    return list(zip_longest(of(run), of(truth) if truth else []))
