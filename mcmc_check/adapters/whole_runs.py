"""`whole_run`: a script that runs a whole chain."""

import inspect
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy, deepcopy
from itertools import product
from math import ceil
from numbers import Integral
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Adapter, Bound, Setting
from mcmc_check.adapters.returned_draws import by_variable
from mcmc_check.adapters.steps import in_form_of, name_of
from mcmc_check.core import (
    Array,
    Code,
    DataSet,
    Finding,
    InputError,
    State,
    Step,
    StepError,
    arguments,
    described,
)
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.models import Members, copied, initial_state

_GENERATORS = ("rng", "generator")
_SEEDS = ("seed", "random_seed", "random_state")
_PROBE = 20  # draws
_BURN_IN = 5000  # that a script may have, if a short run makes it raise
_TRIES = 14


def whole_run(run: Callable[..., object], names: Sequence[str] | None = None) -> Adapter:
    """Adapt a function that runs a whole chain and returns its draws.

    `check` runs it for several chains, tests those on your data, and runs simulation-based
    calibration if the model can simulate. NumPy's and Python's global generators are seeded for
    each run.

    Args:
        run: `run(data, draws)`, which returns a tuple, a dict, a DataFrame or a matrix, with a
            row for each draw. If it also takes `init`, a state to start from, it is validated as
            a step too. If it takes `rng` or `seed`, it is given them.
        names: The model's variables, in the order of the returned tuple or of the matrix's columns.

    >>> script = mc.adapters.whole_run(lambda data, n: np.random.normal(0, 2, n), names=["x"])
    >>> mc.check(script, mc.Model(log_density=lambda state, data: -state["x"] ** 2 / 2)).verdict
    'fail'
    """
    if not callable(run):
        raise InputError(f"whole_run needs a function run(data, draws), not {type(run).__name__}.")
    return WholeRun(run, arguments.name_list(names))


class WholeRun(Adapter):
    def __init__(self, run: Callable[..., object], names: list[str] | None) -> None:
        self.run, self.names, self.name = run, names, name_of(run, "run")
        try:
            self.parameters = dict(list(inspect.signature(run).parameters.items())[2:])
        except ValueError:
            self.parameters = {}
        known = {name: None for name in self.parameters if name in ("init", *_GENERATORS, *_SEEDS)}
        try:
            inspect.signature(run).bind("data", "draws", **known)
        except TypeError as error:
            raise InputError(
                "A whole run takes (data, draws), and may take `init`, `rng` or `seed` by name, "
                f"but for `{self.name}`: {error}."
            ) from None
        except ValueError:  # compiled code need not have a signature
            pass

    def on_model(self, setting: Setting) -> Step:
        return Script(self, setting)


class Script(Bound):
    """As a step, it is a few sweeps from `init`."""

    def __init__(self, adapter: WholeRun, setting: Setting) -> None:
        super().__init__(adapter, setting)
        self._adapter, self.takes_init, self.sweeps = adapter, "init" in adapter.parameters, 2
        self._init_form, self._offsets_seeds, self._dropped = "dict", False, 0
        self.notes: list[Finding] = []
        model, data = setting.model, setting.data
        with global_streams_from(rng := stream(setting.seed, "script")):
            self.example: State = dict(setting.start or {})
            if setting.simulated:
                self.example, data = (each.rows[0] for each in model.simulate(rng, 1))
            elif model.has(Members.initial_state, Members.simulate):
                self.example = initial_state(model, data, rng) | self.example
        sizes = [int(np.size(value)) for value in self.example.values()]
        lengths = [length for value in self.example.values() for length in np.shape(value)]
        self._sizes = {*sizes, *lengths, sum(sizes), len(adapter.names or sizes)}
        self.has_starts = self.takes_init and bool(self.example)
        first = self._probe(data)
        self.variables = {name: values[-1] for name, values in first.items()}

    def __call__(self, state: State, data: DataSet, rng: Generator) -> State:
        return {name: v[-1] for name, v in self.draws(data, self.sweeps, rng, state).items()}

    def fit(self, burn_in: int, count: int, data: DataSet, rng: Generator) -> dict[str, Array]:
        start = initial_state(self.setting.model, data, rng) if self.has_starts else None
        found = self.draws(data, burn_in + count, rng, start)
        return {name: values[None, burn_in:] for name, values in found.items()}

    def lengthened(self, sweeps: int) -> "Script":
        longer = copy(self)
        longer.sweeps = sweeps
        return longer

    def draws(
        self, data: DataSet, count: int, rng: Generator, start: State | None = None
    ) -> dict[str, Array]:
        """The first `count` of a run. One that drops a burn-in, or thins, is asked for more."""
        asked = count + self._dropped
        for _ in range(_TRIES):
            while asked in self._sizes:  # or the axis of draws could be taken for another
                asked += 1
            found = self._once(data, asked, rng, start)
            if (made := len(next(iter(found.values())))) >= count:
                return {name: values[:count] for name, values in found.items()}
            asked = 2 * asked if made < 2 else ceil(1.05 * asked * count / made)
        raise StepError(
            f"`{self.name}` returns only {made:,} draws however many it is asked for. Its second "
            "argument must set the length of the run."
        )

    def _once(
        self, data: DataSet, count: int, rng: Generator, start: State | None
    ) -> dict[str, Array]:
        parameters, seed = self._adapter.parameters, int(rng.integers(2**31))
        given: dict[str, object] = {name: seed for name in _SEEDS if name in parameters}
        given |= {name: rng for name in _GENERATORS if name in parameters}
        if start is not None and self.takes_init:
            given["init"] = self._as_init(start)
        elif self.takes_init and parameters["init"].default is inspect.Parameter.empty:
            raise InputError(f"`{self.name}` needs a start, so pass init={{...}}.")
        with global_streams_from(rng), _seeds_offset(seed if self._offsets_seeds else None):
            returned = self._adapter.run(
                in_form_of(self.setting.data, data) or data, count, **given
            )
        return by_variable(returned, self._adapter.names, self.example, count)

    def _as_init(self, start: State) -> object:
        if self._init_form == "dict":
            return copied(start)
        values = [start[name] for name in self._adapter.names or start]
        return deepcopy(tuple(values)) if self._init_form == "tuple" else np.hstack(values) * 1.0

    def _probe(self, data: DataSet) -> dict[str, Array]:
        """Finds the form of `init` that it takes, its burn-in, and whether it seeds itself."""
        start, errors = self.example if self.has_starts else None, []

        def attempt(turn: int) -> dict[str, Array]:
            return self.draws(data, _PROBE, stream(self.setting.seed, "probe", turn), start)

        forms = ("dict", "tuple", "vector") if start else ("dict",)
        for self._dropped, self._init_form in product((0, _BURN_IN), forms):
            try:
                first = attempt(0)
                break
            except Exception as error:
                errors.append(error)
        else:
            if isinstance(errors[0], InputError):
                raise errors[0]
            where = "On simulated data" if self.setting.simulated else "On your data"
            message = f"{where}, `{self.name}` raised {described(errors[0])}"
            raise StepError(message, start, data, self.setting.seed) from errors[0]
        if _are_copies(first, attempt(1)):
            self._offsets_seeds = True
            if _are_copies(attempt(0), attempt(1)):
                raise InputError(
                    f"`{self.name}` gives the same draws on every call, as it seeds itself. Remove "
                    "that seed, or let it take `seed` or `rng`."
                )
            message = (
                f"`{self.name}` sets its own seed, so a different offset was added to that seed in "
                "each run."
            )
            self.notes.append(Finding.note(Code.RESEEDS, message))
        return first


def _are_copies(first: Mapping[str, Array], second: Mapping[str, Array]) -> bool:
    """Two short runs that seldom move can match by chance."""
    changes = sum(np.count_nonzero(values[1:] != values[:-1]) for values in first.values())
    is_same = all(np.array_equal(values, second[name]) for name, values in first.items())
    return is_same and int(changes) > _PROBE / 4


@contextmanager
def _seeds_offset(offset: int | None) -> Iterator[None]:
    """Runs then differ, while a seed that is set again within a run still does its harm."""

    def shifted(seeding: Callable[..., object]) -> Callable[..., object]:
        def seed_with(seed: object = None) -> object:
            return seeding(
                (int(seed) + (offset or 0)) % 2**32 if isinstance(seed, Integral) else seed
            )

        return seed_with

    with ExitStack() as stack:
        for module, name in [(np.random, "seed"), (np.random, "default_rng"), (random, "seed")]:
            if offset is not None:
                stack.enter_context(patch.object(module, name, shifted(getattr(module, name))))
        yield
