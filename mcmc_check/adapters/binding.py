"""An adapter becomes a step once it knows the model, or a kernel once it has a target."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Generic, Protocol, TypeVar, runtime_checkable

from numpy.random import Generator

from mcmc_check.core import Array, Data, DataSet, InputError, State, Step
from mcmc_check.core.sampler_contract import Target
from mcmc_check.models import ResolvedModel

T = TypeVar("T")
_KEPT = 6  # things that a process keeps built
_built: dict[str, object] = {}


@dataclass(frozen=True)
class Setting:
    """What an adapter is to run on."""

    model: ResolvedModel
    seed: int
    simulated: bool = False  # many data sets from the model's simulator; or else just `data`
    data: DataSet = None
    start: Data | None = None  # the user's, laid over the model's own
    is_update: bool = False  # one among named updates, so not bound to move every variable


@dataclass(frozen=True)
class Transition:
    """A kernel on one target, tuned and frozen."""

    advance: Callable[[Array, Generator, int], Array]  # (replicate, walker, dim), by some sweeps
    walkers: int = 1
    cost: float = 1.0  # of one sweep, beside a plain Python kernel's; it sets how many are made
    is_pure: bool = False  # so that it cannot remember earlier calls
    fewest_sweeps: int = 1
    starts_inexactly: bool = False  # in some state of its own, which wears off


class Adapter:
    """Another library's sampler. Pass it wherever a step is taken, or to `validate_kernel`."""

    name: str

    def on_model(self, setting: Setting) -> Step:
        raise NotImplementedError

    def on_target(self, target: Target, rng: Generator) -> Transition:
        raise InputError(f"{self.name} needs a model, not only a log density. Use `check`.")

    def __repr__(self) -> str:
        return f"<adapter for {self.name}>"


class Bound:
    """An adapter's step for one setting."""

    def __init__(self, adapter: Adapter, setting: Setting) -> None:
        self.name, self.setting = adapter.name, setting


@runtime_checkable
class Warming(Protocol):
    def warmed(self, state: State, data: DataSet, rng: Generator) -> State:
        """Where the sampler's own adaptive warm-up takes a start. A frozen step may not cope."""


class PerProcess(Generic[T]):
    """What is compiled or tuned does not travel. Each process builds its own, and the same."""

    def __init__(self, build: Callable[[], T]) -> None:
        self._build, self._token = build, secrets.token_hex()

    def __call__(self) -> T:
        if self._token not in _built:
            _built[self._token] = self._build()
            for token in list(_built)[:-_KEPT]:
                del _built[token]
        return _built[self._token]  # type: ignore[return-value]


def optional(library: str) -> ModuleType:
    try:
        return import_module(library)
    except ImportError as error:
        cause = "" if error.name == library else f" ({error})"
        raise InputError(f"This adapter needs {library}{cause}: pip install {library}") from None
