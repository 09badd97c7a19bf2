"""What a step's result depends on, found by calling it twice with one thing changed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mcmc_check.adapters.steps import Sweep, is_adapted
from mcmc_check.core import DataSet, State, Step
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.models import copied
from mcmc_check.running.fingerprint import Fingerprint

_STATES = 40
_CASES, _TURNS = 20, 12  # enough calls for an adaptation that is made only now and then


@dataclass(frozen=True)
class Caller:
    """Calls a step with random numbers that depend on `number` alone."""

    step: Step
    seed: int

    def __call__(self, state: State, data: DataSet, number: int) -> State | None:
        """None if it raises."""
        rng = stream(self.seed, "probe", number)
        try:
            with global_streams_from(rng), np.errstate(all="ignore"):
                return copied(self.step(copied(state), data, rng))
        except Exception:
            return None


def same(first: State | None, second: State | None, names: Iterable[str]) -> bool:
    """Whether two results agree on whichever of those variables either has."""
    if first is None or second is None:
        return False
    return all(np.array_equal(first.get(name, ()), second.get(name, ())) for name in names)


def keeps_learning(step: Step, states: list[State], data: list[DataSet], seed: int) -> bool:
    """Whether its results depend on earlier calls, through something other than a generator.

    A library's step class keeps its adaptation on the object, where no state shows it.
    """
    call, cases = Caller(step, seed), list(zip(states[:_CASES], data))

    def results(first: int) -> list[State | None]:
        return [call(state, datum, first + at) for at, (state, datum) in enumerate(cases)]

    before = results(0)
    for turn in range(1, _TURNS):
        results(turn * _CASES)
    if all(same(old, new, states[0]) or old is new for old, new in zip(before, results(0))):
        return False
    digest = Fingerprint(step).digest
    for turn in range(_TURNS):
        results(turn * _CASES)
    return is_adapted(step) or Fingerprint(step).digest != digest


def redrawn_later(
    sweep: Sweep, update: str, states: list[State], data: list[DataSet], seed: int, unread: bool
) -> list[str]:
    """The variables that the rest of the sweep draws afresh before anything reads them.

    What an update leaves in those is of no account, which is what a partially collapsed sweep
    relies on (van Dyk and Park, 2008). `unread` keeps only those that the update itself ignores.
    """
    names = list(sweep.updates)
    later = {name: sweep.updates[name] for name in names[names.index(update) + 1 :]}
    if not later or not sweep.in_order:
        return []
    own, rest = Caller(sweep.updates[update], seed), Caller(Sweep(later), seed)
    states, data = states[:_STATES], data[:_STATES]
    after = [state for state in map(own, states, data, range(_STATES)) if state is not None]
    if len(after) < len(states):
        return []
    found = [name for name in states[0] if _ignores(rest, name, after, data, list(states[0]))]
    if not unread:
        return found
    return [n for n in found if _ignores(own, n, states, data, [m for m in states[0] if m != n])]


def _ignores(
    call: Caller, name: str, states: list[State], data: list[DataSet], watched: list[str]
) -> bool:
    """Either it runs without that variable, or another value of it changes nothing."""

    def runs_without(number: int) -> bool:
        result = call({n: v for n, v in states[number].items() if n != name}, data[number], number)
        if is_adapted(call.step):  # R reads what is missing as NULL, and runs on
            return same(result, call(states[number], data[number], number), watched)
        return result is not None and (name in result or name not in watched)

    def is_unmoved(number: int) -> bool:
        state, other = states[number], states[number - 1]
        results = [call(s, data[number], number) for s in (state, state | {name: other[name]})]
        return same(results[0], results[1], watched)

    numbers = range(len(states))
    if any(name not in state for state in states):
        return False
    return all(map(runs_without, numbers)) or all(map(is_unmoved, numbers))
