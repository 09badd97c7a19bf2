"""What makes a compiled chain usable as a `step`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import Array, Data, State

# (model, states, data, rng, draws, thin) -> draws shaped (chain, draw, ...)
Kernel = Callable[[Any, State, Data, Generator, int, int], dict[str, Array]]


@dataclass(frozen=True, repr=False)
class Sampler:
    name: str
    model: Any
    kernel: Kernel

    def __call__(self, state: State, data: Data, rng: Generator) -> State:
        one = {name: np.asarray(value)[None] for name, value in state.items()}
        return {name: v[0, 0] for name, v in self.run_chains(one, data, rng, 1, 1).items()}

    def run_chains(
        self, states: State, data: Data, rng: Generator, draws: int, thin: int
    ) -> dict[str, Array]:
        return self.kernel(self.model, states, data, rng, draws, thin)

    def __repr__(self) -> str:
        return f"mc.samplers.by_name(model, {self.name!r})"
