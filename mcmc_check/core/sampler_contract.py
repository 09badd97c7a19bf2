"""What a sampler is. Plain functions fit these protocols, so nothing need inherit from them."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from mcmc_check.core.types import Array, DataSet, State

if TYPE_CHECKING:
    from numpy.random import Generator


class Step(Protocol):
    """One sweep of a Markov chain, or one update within a sweep.

    It may change `state` in place, but never `data`. A variable that it leaves out of the new
    state is taken to be integrated out, and an entry that the model lacks is taken to be a cache.
    """

    def __call__(self, state: State, data: Any, rng: "Generator", /) -> State: ...


@runtime_checkable
class Compiled(Step, Protocol):
    """A step that can also run many chains without returning to Python."""

    def run_chains(
        self, states: State, data: Any, rng: "Generator", draws: int, thin: int
    ) -> dict[str, Array]:
        """From states `(chain, ...)` to `(chain, draw, ...)`. Data are shared, or one a chain."""


@runtime_checkable
class KnowsLabels(Compiled, Protocol):
    """A built-in sampler, which can give the log joint of its labels at little cost."""

    def compact(self, data: Any) -> Any:
        """The same data, in the form that `run_chains` reads most quickly."""

    def log_joint_under(self, model: object) -> Callable[[Any, State], Array] | None:
        """A function of the data and one chain's draws, if there is one for that model."""


class DataSets(Protocol):
    """One for each chain, as they are and with their entries stacked."""

    @property
    def rows(self) -> list[DataSet]: ...

    @property
    def columns(self) -> dict[str, Array]: ...


@runtime_checkable
class Batched(Step, Protocol):
    """A step that is cheaper on many chains at once, each with its own data, whatever the model."""

    def run_batch(
        self, states: State, data: DataSets, rng: "Generator", draws: int, thin: int
    ) -> dict[str, Array]:
        """From states `(chain, ...)` to `(chain, draw, ...)`."""


@runtime_checkable
class Independent(Protocol):
    """A sampler that is no chain."""

    def draw(self, data: Any, rng: "Generator", size: int) -> dict[str, Array]:
        """Independent states along the first axis, with a `log_weight` if they are weighted."""


class Fit(Protocol):
    """A black box from data to posterior draws, in any form that `compare` takes."""

    def __call__(self, data: Any, rng: "Generator", /) -> object: ...


class Differentiable(Protocol):
    def log_density(self, x: Array, /) -> Any:
        """Up to a constant, and -inf outside the support."""

    def gradient(self, x: Array, /) -> Array: ...


class Target(Differentiable, Protocol):
    """A density on vectors, with exact draws."""

    @property
    def dim(self) -> int: ...

    def draw(self, rng: "Generator", size: int, /) -> Array:
        """Independent draws, shaped `(size, dim)`."""


class Kernel(Protocol):
    """One sweep of a sampler for any density."""

    def __call__(self, x: Array, target: Any, rng: "Generator", /) -> object: ...


StepOrUpdates = Step | Mapping[str, Step]  # named updates run in order, and are also tested alone
