"""What makes a built-in model's kernel usable: as a `step`, or as a source of independent draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Generic, TypeVar, Unpack

import numpy as np
from numpy.random import Generator
from scipy import sparse

from mcmc_check.core import Array, Data, State
from mcmc_check.draws.arviz_data import ArviZData
from mcmc_check.samplers.general.direct import direct
from mcmc_check.samplers.general.proposals import Sizes
from mcmc_check.samplers.hyperparameters import Network

Story = TypeVar("Story")
# (model, states, data, rng, draws, thin) -> draws shaped (chain, draw, ...)
Kernel = Callable[[Story, State, Data, Generator, int, int], dict[str, Array]]
# (model, data, one chain's draws) -> the log joint of each draw's labels
LogJoint = Callable[[Story, Data, State], Array]
# (model, data, rng, size) -> independent draws along the first axis
OneShot = Callable[[Network, Data, Generator, int], dict[str, Array]]
_SIZES = ("n_classes", "n_components", "n_topics")


@dataclass(frozen=True, repr=False)
class _Named(Generic[Story]):
    name: str
    model: Story

    def __repr__(self) -> str:
        return f"mc.samplers.by_name(model, {self.name!r})"


@dataclass(frozen=True, repr=False)
class Sampler(_Named[Story]):
    kernel: Kernel[Story]
    log_joint: LogJoint[Story] | None = None
    is_built_in: ClassVar[bool] = True

    def __call__(self, state: State, data: Data, rng: Generator) -> State:
        one = {name: np.asarray(value)[None] for name, value in state.items()}
        after = self.run_chains(one, data, rng, 1, 1)
        return {
            n: (v.astype(np.int64) if v.dtype == np.int16 else v)[0, 0] for n, v in after.items()
        }

    def run_chains(
        self, states: State, data: Data, rng: Generator, draws: int, thin: int
    ) -> dict[str, Array]:
        return self.kernel(self.model, states, data, rng, draws, thin)

    def compact(self, data: Data) -> Data:
        return data if "x" in data else {**data, "counts": sparse.csr_array(data["counts"])}

    def log_joint_under(self, model: object) -> Callable[[Data, State], Array] | None:
        """Only for a story of the same size, since compiled code does not check its indices."""
        if self.log_joint is None or type(model) is not type(self.model):
            return None
        alike = all(getattr(model, name, 0) == getattr(self.model, name, 0) for name in _SIZES)
        return partial(self.log_joint, model) if alike else None


@dataclass(frozen=True, repr=False)
class IndependentSampler(_Named[Network]):
    kernel: OneShot

    def draw(self, data: Data, rng: Generator, size: int) -> dict[str, Array]:
        return self.kernel(self.model, self.model.prepare(data), rng, size)

    def sample(self, data: Data, **keywords: Unpack[Sizes]) -> ArviZData:
        """ArviZ data. The keywords are `direct`'s: `chains`, `draws` and `seed`."""
        return direct(partial(self.draw, data), **keywords)
