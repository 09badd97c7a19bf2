"""What a step may be, and the care taken in calling one that a user wrote."""

import inspect
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy, deepcopy
from dataclasses import replace
from functools import partial, wraps
from typing import cast

import numpy as np
from numpy.random import Generator
from scipy import sparse

from mcmc_check.adapters.binding import Adapter, Bound, Setting
from mcmc_check.core import (
    Array,
    Compiled,
    Data,
    DataSet,
    Independent,
    InputError,
    Shapes,
    State,
    Step,
    StepError,
    StepOrUpdates,
)
from mcmc_check.core.sampler_contract import Batched, DataSets
from mcmc_check.core.streams import global_streams_from
from mcmc_check.models import copied, is_finite
from mcmc_check.models.members import takes


class Sweep:
    """Named updates, applied in order."""

    in_order = True

    def __init__(self, updates: Mapping[str, Step]) -> None:
        self.updates = dict(updates)

    def __call__(self, state: State, data: DataSet, rng: Generator) -> State:
        for update in self.updates.values():
            state = update(state, data, rng)
            if state is None:
                break
        return state


class BatchedSweep(Sweep):
    def run_batch(
        self, states: State, data: DataSets, rng: Generator, draws: int, thin: int
    ) -> dict[str, Array]:
        path = []
        for sweep in range(1, draws * thin + 1):
            for update in self.updates.values():
                moved = cast(Batched, update).run_batch(states, data, rng, 1, 1)
                states = {name: values[:, 0] for name, values in moved.items()}
            path += [states] if sweep % thin == 0 else []
        return {name: np.stack([each[name] for each in path], 1) for name in states}


SamplerLike = StepOrUpdates | Adapter | Mapping[str, Step | Adapter]


def step_for(sampler: object, setting: Setting) -> Step:
    """As `as_step`, but the sampler or any of its updates may be an adapter."""

    def bound(each: object) -> object:
        return each.on_model(setting) if isinstance(each, Adapter) else each

    if isinstance(sampler, Mapping):
        setting = replace(setting, is_update=True)
        return as_step({name: bound(update) for name, update in sampler.items()})
    return as_step(bound(sampler))


def parts_of(step: Step) -> list[Step]:
    return list(step.updates.values()) if isinstance(step, Sweep) else [step]


def is_adapted(step: Step) -> bool:
    return any(isinstance(part, Bound) for part in parts_of(step))


def as_step(step: object) -> Step:
    """A user's step or named updates, checked against the sampler contract."""
    if isinstance(step, Mapping) and step and all(map(callable, step.values())):
        for name, update in step.items():
            _require_signature(update, f"The update `{name}`")
        return (BatchedSweep if all(isinstance(u, Batched) for u in step.values()) else Sweep)(step)
    if not callable(step):
        if isinstance(step, Independent):
            raise InputError(
                f"{name_of(step)} makes independent draws, so it has no step to test. Use `check`, "
                "or `run`."
            )
        methods = [n for n in dir(type(step)) if n[0] != "_" and takes(getattr(step, n, None), 3)]
        raise InputError(
            "step must be a function step(state, data, rng), or a dict of such updates, "
            f"not {type(step).__name__}."
            + (f" Did you mean its `{methods[0]}`?" if len(methods) == 1 else "")
        )
    _require_signature(step, "The step")
    return step


def _require_signature(step: Callable[..., object], who: str) -> None:
    if not takes(step, 3, follow_wrapped=False):
        own = ", ".join(inspect.signature(step, follow_wrapped=False).parameters)
        raise StepError(f"{who} must take three arguments, (state, data, rng), but takes ({own}).")


def dropping(names: list[str], step: Step) -> Step:
    """The step, with those variables left out of what it returns."""
    return lambda *given: {n: value for n, value in step(*given).items() if n not in names}


def fed_like(step: Step, data: DataSet) -> Step:
    """The step, with simulated entries made sparse wherever those of `data` are."""
    if in_form_of(data, {}) is None or isinstance(step, Compiled | Batched | Bound):
        return step
    if isinstance(step, Sweep):
        scan = copy(step)
        scan.updates = {name: fed_like(update, data) for name, update in step.updates.items()}
        return scan

    @wraps(step, updated=())
    def fed(state: State, simulated: DataSet, rng: Generator) -> State:
        return step(state, in_form_of(data, simulated), rng)

    return fed


def in_form_of(data: DataSet, simulated: DataSet) -> Data | None:
    """Those simulated data with entries made sparse as in `data`, or None if none need be."""
    entries = data.items() if isinstance(data, Mapping) else ()
    forms = {name: type(value) for name, value in entries if sparse.issparse(value)}
    if not (forms and isinstance(simulated, Mapping)):
        return None
    return {
        name: forms[name](value) if name in forms else value for name, value in simulated.items()
    }


@contextmanager
def left_unchanged(data: DataSet) -> Iterator[None]:
    """A run that alters the data would then be judged on data that the user never gave."""
    entries = data.items() if isinstance(data, Mapping) else [(None, data)]
    arrays = [(name, values) for name, values in entries if isinstance(values, np.ndarray)]
    checksums = [zlib.crc32(values.tobytes()) for _, values in arrays]
    yield
    for (name, values), before in zip(arrays, checksums):
        if zlib.crc32(values.tobytes()) != before:
            what = "data" if name is None else f"data[{name!r}]"
            raise StepError(
                f"The step or the model changed {what} in place. Let it work on a copy."
            )


def name_of(step: object, otherwise: str = "step") -> str:
    if isinstance(step, Sweep):
        return "updates"
    name = getattr(step, "__name__", None) or getattr(step, "name", otherwise)
    return otherwise if name == "<lambda>" else str(name)


def malformed(state: object, shapes: Shapes) -> str | None:
    """What is wrong with the form of a step's result, as words that follow "the step"."""
    if not isinstance(state, Mapping):
        return f"returned {type(state).__name__}, not a dict of the new state"
    if not any(name in state for name in shapes):
        return f"returned {list(state)}, none of the model's variables {list(shapes)}"
    for name, shape in shapes.items():
        if name in state and shape is not None:
            try:
                value = np.asarray(state[name])
            except ValueError:
                return f"returned a ragged `{name}`, not an array of shape {shape}"
            if value.dtype.kind not in "biuf":
                return f"returned `{name}` as {state[name]!r:.60}, not as numbers"
            if value.shape != shape:
                return f"returned `{name}` with shape {value.shape}, not {shape}"
    return None


def not_finite(state: State, shapes: Shapes) -> str | None:
    for name in shapes:
        if name in state and not is_finite(state[name]):
            kind = "NaN" if "nan" in str(np.sum(state[name])) else "an infinity"
            return f"returned {kind} in `{name}`"
    return None


def rehearsal(step: Step, state: State, data: DataSet) -> list[object] | None:
    """What a few sweeps give under a fixed seed, or None if the step raises."""
    rng, current, path = np.random.default_rng(0), copied(state), []
    try:
        with global_streams_from(rng):
            for _ in range(5):
                current = step(current, data, rng)
                path += [deepcopy(current[name]) for name in state if name in current]
    except Exception:
        return None  # it will raise again in the run, where the place can be named
    return path


def rehearsal_of(
    step: Step, state: State, data: DataSet
) -> Callable[[], list[object] | None] | None:
    """A compiled step needs none."""
    return None if isinstance(step, Compiled) else partial(rehearsal, step, state, data)
