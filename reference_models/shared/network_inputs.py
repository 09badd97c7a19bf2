"""Checking a Bayesian network's graph, tables and evidence, as a user gives them."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from reference_models.shared.arrays import Array
from reference_models.shared.errors import InputError

ROUNDING = 0.002  # how far from 1 a row may sum, as 0.333 three times does; it is then rescaled
_TRUTH = {True: ("true", "yes", "t", "y", "1"), False: ("false", "no", "f", "n", "0")}


def checked_table(
    name: str, table: Array, parents: Sequence[str], states: Mapping[str, list[str]]
) -> Array:
    shape = tuple(len(states[member]) for member in (*parents, name))
    if table.shape != shape:
        raise InputError(f"The table of `{name}` has shape {table.shape}, but needs {shape}.")
    sums = table.sum(-1, keepdims=True)
    for *row, _ in np.argwhere(~(np.abs(sums - 1) <= ROUNDING) | (table < 0)):
        given = ", ".join(f"{parent}={states[parent][s]}" for parent, s in zip(parents, row))
        cause = (
            "has a negative entry"
            if table[*row].min() < 0
            else f"sums to {table[*row].sum():.6g}, not 1"
        )
        which = f"the row for {given}" if given else "the row"
        raise InputError(f"In the table of `{name}`, {which} {cause}.")
    return np.where(np.abs(sums - 1) < 1e-12, table, table / sums)


def state_number(name: str, state: int | str | np.integer | np.bool_, names: list[str]) -> int:
    """A NumPy integer, as `prepare` and `simulate` give, is always a state's place."""
    if isinstance(state, bool | np.bool_):
        meant = [word for word in names if word.lower() in _TRUTH[bool(state)]]
        state = meant[0] if len(meant) == 1 else str(state)
    if isinstance(state, str) or np.ndim(state):
        return place_of(str(state), names, f"`{name}` has no state")
    named = type(state) is int and str(state) in names
    if named and names.index(str(state)) != state:
        raise InputError(f"The states of `{name}` are named by numbers: give it as '{state}'.")
    if state not in range(len(names)):
        raise InputError(f"`{name}` has no state number {state!r}, only 0 to {len(names) - 1}.")
    return int(state)


def place_of(wanted: str, names: list[str], complaint: str) -> int:
    """Letter case is ignored wherever that leaves no doubt."""
    alike = [name for name in names if name.casefold() == str(wanted).casefold()]
    if wanted not in names and len(alike) != 1:
        raise InputError(f"{complaint} {wanted!r}, only {', '.join(names[:40])}.")
    return names.index(wanted if wanted in names else alike[0])


def parents_first(parents: dict[str, tuple[str, ...]]) -> list[str]:
    for name, own in parents.items():
        if len(set(own)) < len(own):
            raise InputError(f"`{name}` has the same parent twice.")
        for unknown in set(own) - parents.keys():
            raise InputError(f"`{name}` has the parent `{unknown}`, which is not a node.")
    try:
        return list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        raise InputError(f"The network has a cycle: {' → '.join(error.args[1])}.") from None
