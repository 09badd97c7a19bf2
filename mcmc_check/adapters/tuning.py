"""Tuning, and then freezing.

Validation's proof needs a step that does not depend on the simulated state. It may depend on that
state's data, and on any independent random numbers. So a step is tuned on those alone.
"""

import pickle
from collections.abc import Callable
from functools import partial
from hashlib import sha256
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Adapter, Bound, PerProcess, Setting, Transition
from mcmc_check.adapters.steps import as_step, in_form_of, name_of
from mcmc_check.adapters.transitions import transition_of
from mcmc_check.core import Array, DataSet, InputError, State, Step, described
from mcmc_check.core.sampler_contract import Target
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.models import Batch, Members, copied, initial_state, numeric_data

P = TypeVar("P")
SWEEPS = 400  # of a library's own adaptation, by default
_SURVEY, _TUNED_ON = 200, 8  # simulated data sets
_REMEMBERED = 64


def tuned(make_step: Callable[[Any, Generator], object]) -> Adapter:
    """Adapt a sampler that tunes itself on the data, and is then frozen.

    Args:
        make_step: `make_step(data, rng) -> step`. It is called once for each data set, and so for
            each replicate of a validation. For `validate_kernel`, it takes the target in place of
            the data, and returns a kernel.

    >>> def make_step(data, rng):
    ...     width = 2.4 / len(data["y"]) ** 0.5
    ...     return lambda state, data, rng: {"mu": state["mu"] + width * rng.normal()}
    >>> model = mc.Model(lambda rng: ({"mu": rng.normal()}, {"y": np.zeros(4)}))
    >>> mc.validate(mc.tuned(make_step), model).verdict  # as it never rejects
    'fail'
    """
    if not callable(make_step):
        raise InputError(f"tuned needs a function of (data, rng), not {type(make_step).__name__}.")
    return _Tuned(make_step)


class _Tuned(Adapter):
    def __init__(self, make_step: Callable[[DataSet, Generator], object]) -> None:
        self.make_step, self.name = make_step, name_of(make_step, "tuned step")

    def on_model(self, setting: Setting) -> Step:
        return _TunedOnEach(self, setting)

    def on_target(self, target: Target, rng: Generator) -> Transition:
        try:
            kernel = self.make_step(target, rng)
        except Exception as error:
            raise InputError(f"Tuning raised {described(error)}") from error
        return transition_of(kernel, target, rng)


class _TunedOnEach(Bound):
    """Its tuning is seeded by the data themselves, so that any process repeats it."""

    def __init__(self, adapter: _Tuned, setting: Setting) -> None:
        super().__init__(adapter, setting)
        self._make_step = adapter.make_step
        self._made: PerProcess[dict[str, Step]] = PerProcess(dict)

    def __call__(self, state: State, data: DataSet, rng: Generator) -> State:
        made, key = self._made(), _digest(data) if self.setting.simulated else ""
        data = (self.setting.simulated and in_form_of(self.setting.data, data)) or data
        if key not in made:
            with global_streams_from(own := stream(self.setting.seed, "tune", key)):
                made[key] = as_step(self._make_step(data, own))
            if len(made) > _REMEMBERED:
                del made[next(iter(made))]
        return made[key](state, data, rng)


def _digest(data: DataSet) -> str:
    numbers = numeric_data(Batch([data])).items()
    plain = [(name, values.shape, values.tolist()) for name, values in numbers]
    return sha256(pickle.dumps(plain or repr(data))).hexdigest()[:16]


class Engine(Protocol[P]):
    """One library on one model. `P` is whatever tuning settles."""

    def tune(self, state: State, data: DataSet, rng: Generator) -> tuple[P, State]: ...

    def step(self, tuning: P, state: State, data: DataSet, rng: Generator) -> State: ...


class Tunings(Generic[P]):
    """To tune on every simulated data set would cost a hundred times what testing does.

    So a few that no test uses are tuned on, and each of the others gets the nearest one's tuning.
    """

    def __init__(self, build: Callable[[], Engine[P]], setting: Setting) -> None:
        self.engine, self._setting = build(), setting
        self._tunings: dict[int, P] = {}
        self._features: Array | None = None
        with global_streams_from(rng := stream(setting.seed, "tuning data")):
            if setting.simulated:
                self._choose(*setting.model.simulate(rng, _SURVEY))
            else:
                has_start = setting.model.has(Members.initial_state, Members.simulate)
                own = initial_state(setting.model, setting.data, rng) if has_start else {}
                self._cases = [(own | copied(setting.start or {}), setting.data)]

    def __getitem__(self, number: int) -> P:
        if number not in self._tunings:
            state, data = self._cases[number]
            with global_streams_from(rng := stream(self._setting.seed, "tune", number)):
                self._tunings[number] = self.engine.tune(copied(state), data, rng)[0]
        return self._tunings[number]

    def nearest(self, data: Batch) -> list[int]:
        if self._features is None:
            return [0] * len(data)
        gaps = self._scaled(_features(data, self._entries))[:, None] - self._features
        return list((gaps * gaps).sum(-1).argmin(1))

    def _choose(self, states: Batch, data: Batch) -> None:
        """Evenly spread along the direction in which the data sets differ most."""
        numbers = numeric_data(data)
        self._entries = [n for n, v in numbers.items() if v.dtype != object and (v != v[0]).any()]
        rows = np.zeros(1, int)
        if self._entries:
            features = _features(data, self._entries)
            self._centre, self._scale = np.median(features, 0), features.std(0) + 1e-300
            scaled = self._scaled(features)
            order = np.argsort(scaled @ np.linalg.svd(scaled, full_matrices=False)[2][0])
            rows = order[((np.arange(_TUNED_ON) + 0.5) * len(order) / _TUNED_ON).astype(int)]
            self._features = scaled[rows]
        self._cases = list(zip(states.take(rows).rows, data.take(rows).rows))

    def _scaled(self, features: Array) -> Array:
        return np.asarray((features - self._centre) / self._scale)


def _features(data: Batch, entries: list[str]) -> Array:
    """`(data set, feature)`: the log of each entry's size and sd, for a posterior's scale."""
    numbers, found = numeric_data(data), []
    with np.errstate(all="ignore"):
        for name in entries:
            flat = numbers[name].reshape(len(data), -1).astype(float)
            found += [np.log1p(np.abs(flat).sum(1) / flat.shape[1]), np.log(flat.std(1) + 1e-3)]
    return np.transpose(np.nan_to_num(found, posinf=0))


class Frozen(Bound, Generic[P]):
    """A library's step, with its adaptation switched off after tuning."""

    def __init__(self, adapter: Adapter, setting: Setting, build: Callable[[], Engine[P]]) -> None:
        super().__init__(adapter, setting)
        self.tunings = PerProcess(partial(Tunings, build, setting))
        self.tunings()  # so that a sampler that cannot be built says so at once
        self._latest: PerProcess[list[Any]] = PerProcess(list)

    def tuning_for(self, data: DataSet) -> P:
        """A replicate's sweeps come one after another, so the last answer is kept."""
        if not (latest := self._latest()) or latest[0] is not data:
            latest[:] = data, self.tunings().nearest(Batch([data]))[0]
        return self.tunings()[latest[1]]

    def __call__(self, state: State, data: DataSet, rng: Generator) -> State:
        return self.tunings().engine.step(self.tuning_for(data), state, data, rng)

    def warmed(self, state: State, data: DataSet, rng: Generator) -> State:
        return self.tunings().engine.tune(state, data, rng)[1]
