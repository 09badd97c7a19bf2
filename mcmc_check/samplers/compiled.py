"""What makes a built-in model's kernel usable: as a `step`, or as a source of independent draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar, Unpack

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Data, State
from mcmc_check.draws.arviz_data import ArviZData
from mcmc_check.samplers.general.direct import direct
from mcmc_check.samplers.general.proposals import Sizes
from mcmc_check.samplers.hyperparameters import Network

Story = TypeVar("Story")
# (model, states, data, rng, draws, thin) -> draws shaped (chain, draw, ...)
Kernel = Callable[[Story, State, Data, Generator, int, int], dict[str, Array]]
# (model, data, rng, size) -> independent draws along the first axis
OneShot = Callable[[Network, Data, Generator, int], dict[str, Array]]


@dataclass(frozen=True, repr=False)
class _Named(Generic[Story]):
    name: str
    model: Story

    def __repr__(self) -> str:
        return f"mc.samplers.by_name(model, {self.name!r})"


@dataclass(frozen=True, repr=False)
class Sampler(_Named[Story]):
    kernel: Kernel[Story]

    def __call__(self, state: State, data: Data, rng: Generator) -> State:
        one = {name: np.asarray(value)[None] for name, value in state.items()}
        return {name: v[0, 0] for name, v in self.run_chains(one, data, rng, 1, 1).items()}

    def run_chains(
        self, states: State, data: Data, rng: Generator, draws: int, thin: int
    ) -> dict[str, Array]:
        return self.kernel(self.model, states, data, rng, draws, thin)


@dataclass(frozen=True, repr=False)
class IndependentSampler(_Named[Network]):
    kernel: OneShot

    def draw(self, data: Data, rng: Generator, size: int) -> dict[str, Array]:
        return self.kernel(self.model, self.model.prepare(data), rng, size)

    def sample(self, data: Data, **keywords: Unpack[Sizes]) -> ArviZData:
        """ArviZ data. The keywords are `direct`'s: `chains`, `draws` and `seed`."""
        return direct(partial(self.draw, data), **keywords)
