"""Habits that spoil a sampler whose mathematics may well be right."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcmc_check.adapters.binding import Bound
from mcmc_check.adapters.processes.steps import ProcessStep
from mcmc_check.checks.validation.probes import Caller, same
from mcmc_check.core import Code, Compiled, DataSet, Finding, InputError, State, Step, listing
from mcmc_check.models import Batch, ResolvedModel, log_joint

_PROBES = 100  # each test stops at the first that shows it wrong
_MOVES = 5  # among them, as a step that stays put depends on nothing


def habits_of(
    step: Step,
    update: str | None,
    model: ResolvedModel,
    states: list[State],
    data: list[DataSet],
    seed: int,
) -> list[Finding]:
    """For a step, or one named update of it, that has already been found wanting."""
    if isinstance(step, Compiled | Bound) and not isinstance(step, ProcessStep):
        return []
    probe = _Probe(Caller(step, seed), model, states[:_PROBES], data[:_PROBES])
    who = f"The update `{update}`" if update else "The step"
    if probe.ignores_generator():
        message = (
            f"{who} gives the same result whichever random generator it is passed. Either it seeds "
            "itself, and so reuses the same random numbers on every call, or it draws nothing."
        )
        advice = "Draw from `rng`, and set no seed inside the step."
        return [Finding.failure(Code.RESEEDS, message, advice)]
    if entries := probe.ignored_entries(whole_step=update is None):
        what = "`data`" if entries == [None] else listing([f"data[{e!r}]" for e in entries])
        message = (
            f"{who} gives the same result whatever {what} holds: it ignores that argument, or has "
            "cached it on an earlier call."
        )
    elif probe.remembers_data():
        message = f"{who} gives different results for equal `data`: it has cached earlier data."
    else:
        return []
    advice = "Take everything from `data` on each call, since validation passes many data sets."
    return [Finding.failure(Code.STALE_DATA, message, advice)]


@dataclass(frozen=True)
class _Probe:
    call: Caller
    model: ResolvedModel
    states: list[State]
    data: list[Any]

    def ignores_generator(self) -> bool:
        moves = 0
        for number, (state, datum) in enumerate(zip(self.states, self.data)):
            first, second = (self.call(state, datum, 2 * number + turn) for turn in (0, 1))
            if first is None or not same(first, second, state):
                return False
            moves += not same(first, state, state.keys() & first.keys())
        return moves >= _MOVES

    def ignored_entries(self, whole_step: bool) -> list[str | None]:
        """`[None]` for all of the data. Only a density shows that a part of them should matter."""
        if self._ignores(None, must_matter=not whole_step):
            return [None]
        entries = self.data[0] if isinstance(self.data[0], Mapping) else ()
        return [entry for entry in entries if self._ignores(entry, must_matter=True)]

    def remembers_data(self) -> bool:
        """A cache that is keyed by `id(data)` answers for whatever once lay at that address."""

        def repeats(number: int, copy: Callable[[DataSet], DataSet]) -> bool:
            state, datum = self.states[number], self.data[number]
            return same(
                self.call(state, datum, number), self.call(state, copy(datum), number), state
            )

        if all(repeats(number, deepcopy) for number in range(_MOVES)):
            return False
        # Or else it has a generator of its own.
        return all(repeats(number, lambda datum: datum) for number in range(len(self.states)))

    def _ignores(self, entry: str | None, must_matter: bool) -> bool:
        moves, matters = 0, not must_matter
        for number, (state, datum) in enumerate(zip(self.states, self.data)):
            other = self.data[number - 1]
            if entry is not None:
                other = {**datum, entry: other.get(entry, datum.get(entry))}
            if _equal(datum, other):
                continue
            first, second = (self.call(state, each, number) for each in (datum, other))
            if first is None or not (
                same(first, second, state) or self._never_reads(entry, number)
            ):
                return False
            moved = {name: first[name] for name in state if name in first}
            if not same(moved, state, moved):
                moves += 1
                matters = matters or self._matters([state, moved], datum, other)
        return moves >= _MOVES and matters

    def _never_reads(self, entry: str | None, number: int) -> bool:
        """For a step with a generator of its own, whose results never repeat."""
        if not isinstance(self.data[number], Mapping):
            return False
        watched = _Watched(self.data[number])
        if self.call(self.states[number], watched, number) is None:
            return False
        return not watched.read if entry is None else entry not in watched.read

    def _matters(self, move: list[State], first: object, second: object) -> bool:
        """Whether the density's verdict on that move depends on which data it is given."""
        states = Batch(move).only(move[1])
        with suppress(InputError), np.errstate(invalid="ignore"):
            joints = [log_joint(self.model.log_densities(states, d)) for d in (first, second)]
            if joints[0] is not None and joints[1] is not None:
                gap = abs(np.diff(joints[0] - joints[1])[0])
                return bool(gap > 1e-7 * (1 + np.abs(joints[0]).max() + np.abs(joints[1]).max()))
        return False


class _Watched(Mapping[str, object]):
    def __init__(self, data: Mapping[str, object]) -> None:
        self._data = data
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> object:
        self.read.add(name)
        return self._data[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)


def _equal(first: object, second: object) -> bool:
    try:
        np.testing.assert_equal(first, second)
    except (AssertionError, ValueError):
        return False
    return True
