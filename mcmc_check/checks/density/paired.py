"""The density at simulated states, each with its own data."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from mcmc_check.checks.density.support import Support, as_typed, support_of
from mcmc_check.checks.density.target import DATA_SET, States, Target, take
from mcmc_check.core import DataSet, State
from mcmc_check.models import Batch, ResolvedModel
from mcmc_check.models.resolved import LogDensity

_FEWEST = 100  # states of finite density


@dataclass(frozen=True)
class PairedTarget(Target):
    """`data` is a batch, and each state says under `DATA_SET` which of them is its own."""

    @property
    def function(self) -> LogDensity:
        density, vectorised = self.model.log_density_function(), self.model.vectorised

        def paired(state: State, data: Batch) -> ArrayLike:
            own = {name: value for name, value in state.items() if name != DATA_SET}
            at = state[DATA_SET]
            return density(own, data.take(at).columns if vectorised else data.rows[at])

        return paired

    def _with_data(self, states: States) -> tuple[Batch, DataSet]:
        own = {name: values for name, values in states.items() if name != DATA_SET}
        return Batch(columns=own), cast(Batch, self.data).take(states[DATA_SET])


def numbered(states: States) -> States:
    return states | {DATA_SET: np.arange(len(next(iter(states.values()))))}


def simulated_support(model: ResolvedModel, states: States, data: Batch) -> Support:
    """Where each variable lives. Empty if the density cannot say, as when sizes vary."""
    if not model.has_density or any(values.dtype == object for values in states.values()):
        return Support()
    typed = {name: as_typed(values, values) for name, values in states.items()}
    target = PairedTarget(model, data)
    log_density = target(numbered(typed))
    rows = np.flatnonzero(np.isfinite(log_density))
    if len(rows) < _FEWEST:
        return Support()
    with np.errstate(all="ignore"):
        possible = take(numbered(typed), rows)
        return support_of(
            target, possible, log_density[rows], np.arange(len(rows)), typed, list(typed)
        )
