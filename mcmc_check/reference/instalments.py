"""NUTS draws of a model's PyMC form, from the cache where that can have them."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from numpy.random import Generator

from mcmc_check.core import Data, progress, quietly
from mcmc_check.core.streams import stream
from mcmc_check.draws import Draws
from mcmc_check.models import ResolvedModel, resolve_model
from mcmc_check.reference import cache
from mcmc_check.reference.nuts import SAMPLING, Nuts, sample_with_discrete
from mcmc_check.running.processes import in_background

REFERENCE_DRAWS = 2000  # of each chain in one instalment, unless they would not fit
_DIVERGENT = 0.001  # the share of draws beyond which NUTS starts again, and goes on, cautiously
_ACCEPTANCE = {False: 0.8, True: 0.97}  # by whether it is cautious


class Instalments:
    """A built-in model's are seeded by its posterior, so that every seed can share them."""

    def __init__(self, model: ResolvedModel, data: Data, seed: int, workers: int) -> None:
        self._model, self._data, self._workers = model, data, workers
        self._posterior = cache.fingerprint(model.original, data) if model.is_built_in else None
        self._seed = int(self._posterior[:16], 16) if self._posterior else seed
        self._is_cautious = False
        self._begun: dict[tuple[int, int], Future[tuple[Draws, bool]]] = {}
        self._background = ExitStack()

    def draws(self, number: int, draws: int) -> Draws:
        if begun := self._begun.pop((number, draws), None):
            # Whatever went wrong there will go wrong again here, where it can be explained.
            with self._background, progress([SAMPLING], None), suppress(Exception):
                found, self._is_cautious = begun.result()
                return found
        found = self._attempt(number, draws)
        # Only NUTS on its own records `lp`, and only that can be made more cautious.
        may_retry = "lp" in found.stats and not self._is_cautious
        if not (may_retry and found.stats["diverging"].mean() > _DIVERGENT):
            return found
        self._is_cautious = True
        return self._attempt(number, draws)

    def is_cached(self, number: int, draws: int) -> bool:
        return (path := self._path(number, draws)) is not None and path.is_file()

    @contextmanager
    def begun(self, number: int, draws: int) -> Iterator[None]:
        """Meanwhile another process makes that instalment, if it is a built-in model's and new."""
        with self._background:
            if self._posterior and self._workers > 1 and not self.is_cached(number, draws):
                task = self._model.original, self._data, self._workers, number, draws
                with suppress(Exception):  # as where this process may have no children
                    future = self._background.enter_context(in_background(self._elsewhere, *task))
                    self._begun[number, draws] = future
            yield

    @classmethod
    def _elsewhere(
        cls, model: object, data: Data, workers: int, number: int, draws: int
    ) -> tuple[Draws, bool]:
        own = cls(resolve_model(model), data, 0, workers)
        return own.draws(number, draws), own._is_cautious

    def _attempt(self, number: int, draws: int) -> Draws:
        path = self._path(number, draws)
        if path is None or (found := cache.read(path)) is None:
            found = self._sampled(draws, stream(self._seed, "nuts", number, self._is_cautious))
            if path is not None:
                cache.write(path, found)
        return found

    def _sampled(self, draws: int, rng: Generator) -> Draws:
        if self._pymc_model.discrete_value_vars:
            return sample_with_discrete(self._pymc_model, draws, rng)
        return self._nuts.sample(draws, rng, self._workers, _ACCEPTANCE[self._is_cautious])

    def _path(self, number: int, draws: int) -> Path | None:
        if self._posterior is None:
            return None
        settings = {"draws": draws, "instalment": number, "cautious": self._is_cautious}
        return cache.entry_path(self._posterior, **settings)

    @cached_property
    def _pymc_model(self) -> Any:
        with quietly():
            return self._model.members.pymc_model(self._data)

    @cached_property
    def _nuts(self) -> Nuts:
        return Nuts.compile(self._pymc_model, self._model.members.optimise_starts)
