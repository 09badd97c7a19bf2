"""The pictures that a model asks for, of the run and of its reference."""

from itertools import chain, repeat

from mcmc_check.checks.agreement.relabel import to_pivot
from mcmc_check.core import DataSet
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
