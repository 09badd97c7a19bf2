"""A program's sweep and its named updates, as steps."""

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Adapter, Bound, Setting
from mcmc_check.adapters.processes.link import Link
from mcmc_check.adapters.steps import Sweep
from mcmc_check.core import Array, DataSet, Finding, State
from mcmc_check.core.sampler_contract import DataSets
from mcmc_check.models import Batch


class ProcessStep(Bound):
    def __init__(self, adapter: Adapter, setting: Setting, link: Link, update: str = "") -> None:
        Bound.__init__(self, adapter, setting)
        self._link, self._update = link, update
        self.notes: list[Finding] = []

    def __call__(self, state: State, data: DataSet, rng: Generator) -> State:
        after = self._link.paths(Batch([state]), Batch([data]), rng, 1, 1, self._update)
        return dict(after.rows[0])

    def run_batch(
        self, states: State, data: DataSets, rng: Generator, draws: int, thin: int
    ) -> dict[str, Array]:
        starts = Batch(columns={name: np.asarray(values) for name, values in states.items()})
        paths = self._link.paths(starts, data, rng, draws, thin, self._update)
        if "rows" in vars(paths):  # a cache may be in only some of the states
            paths = paths.only(n for n in paths.rows[0] if all(n in row for row in paths.rows))
        return {n: v.reshape(len(starts), draws, *v.shape[1:]) for n, v in paths.columns.items()}


class ProcessSweep(ProcessStep, Sweep):
    """The program runs a whole sweep itself, and each update alone when it is asked to."""

    def __init__(self, adapter: Adapter, setting: Setting, link: Link, updates: list[str]) -> None:
        super().__init__(adapter, setting, link)
        self.updates = {name: ProcessStep(adapter, setting, link, name) for name in updates}
