"""NUTS draws of a model's PyMC form, from the cache where that can have them."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from mcmc_check.core import Data, progress, quietly
from mcmc_check.core.streams import stream
from mcmc_check.draws import Draws
from mcmc_check.models import ResolvedModel, resolve_model
from mcmc_check.reference import cache
from mcmc_check.reference.nuts import SAMPLING, Nuts, sample_with_discrete
from mcmc_check.running.processes import in_background

REFERENCE_DRAWS = 2000  # of each chain in one instalment, unless they would not fit
_CAUTIOUS = 0.97  # the acceptance rate for a second try after divergences


class Instalments:
    """A built-in model's are seeded by its posterior, so that every seed can share them."""

    def __init__(self, model: ResolvedModel, data: Data, seed: int, workers: int) -> None:
        self._model, self._data, self._workers = model, data, workers
        self._posterior = cache.fingerprint(model.original, data) if model.is_built_in else None
        self._seed = int(self._posterior[:16], 16) if self._posterior else seed
        self._begun: dict[tuple[int, int], Future[Draws]] = {}
        self._background = ExitStack()

    def draws(self, number: int, draws: int) -> Draws:
        if begun := self._begun.pop((number, draws), None):
            # Whatever went wrong there will go wrong again here, where it can be explained.
            with self._background, progress([SAMPLING], None), suppress(Exception):
                return begun.result()
        if (path := self._path(number, draws)) is None:
            return self._sampled(number, draws)
        if (found := cache.read(path)) is None:
            cache.write(path, found := self._sampled(number, draws))
        return found

    def is_cached(self, number: int, draws: int) -> bool:
        return (path := self._path(number, draws)) is not None and path.is_file()

    @contextmanager
    def begun(self, number: int, draws: int) -> Iterator[None]:
        """Meanwhile another process makes that instalment, if one is wanted and can."""
        with self._background:
            if self._posterior and self._workers > 1 and not self.is_cached(number, draws):
                task = self._model.original, self._data, self._workers, number, draws
                with suppress(Exception):  # as where this process may have no children
                    future = self._background.enter_context(in_background(_of_built_in, *task))
                    self._begun[number, draws] = future
            yield

    def _path(self, number: int, draws: int) -> Path | None:
        if self._posterior is None:
            return None
        return cache.entry_path(self._posterior, draws=draws, instalment=number)

    def _sampled(self, number: int, draws: int) -> Draws:
        rng = stream(self._seed, "nuts", number)
        if self._pymc_model.discrete_value_vars:
            return sample_with_discrete(self._pymc_model, draws, rng)
        found = self._nuts.sample(draws, rng, self._workers)
        if found.stats["diverging"].mean() > 0.001:
            return self._nuts.sample(draws, rng, self._workers, accept=_CAUTIOUS)
        return found

    @cached_property
    def _pymc_model(self) -> Any:
        with quietly():
            return self._model.members.pymc_model(self._data)

    @cached_property
    def _nuts(self) -> Nuts:
        return Nuts.compile(self._pymc_model, self._model.members.optimise_starts)


def _of_built_in(model: object, data: Data, workers: int, number: int, draws: int) -> Draws:
    return Instalments(resolve_model(model), data, 0, workers).draws(number, draws)
