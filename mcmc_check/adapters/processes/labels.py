"""Which of a model's whole numbers are labels that the program counts from 1, as R and Julia do.

A count must never be shifted, since that would hide a sampler that is off by one. So a variable is
shifted only if it indexes something and the sampler's own draws show that it counts from 1.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from mcmc_check.adapters.processes.model import ProcessModel
from mcmc_check.adapters.processes.program import Breakdown, ProcessError, Program
from mcmc_check.adapters.processes.records import flattened
from mcmc_check.core import Array, Code, Finding, InputError, listing
from mcmc_check.models import Batch, ResolvedModel

# With those labels shifted, the values that the sampler draws, in the model's own numbering.
Draw = Callable[[frozenset[str], Batch, Batch], Mapping[str, Array]]
_KNOWN_LABELS = "labels"  # in a built-in story's data
_FLAG = "--labels, or labels= in Python"


@dataclass(frozen=True)
class Numbering:
    shifted: frozenset[str] = frozenset()
    notes: tuple[Finding, ...] = ()


def numbering(
    program: Program,
    model: ResolvedModel,
    examples: tuple[Batch, Batch] | None,
    given: Collection[str] | None,
    draw: Draw,
) -> Numbering:
    """`given` is the user's own list, if there is one."""
    if given is not None:
        known = [name for batch in examples or () for name in flattened(batch.rows[0])]
        for name in set(given) - set(known) if examples else ():
            raise InputError(f"labels names `{name}`, but the model has only {known}.")
        return Numbering(frozenset(given))
    if not (program.greeting.counts_from_one and examples):
        return Numbering()
    if isinstance(model.original, ProcessModel) and model.original.counts_from_one:
        return Numbering(frozenset(model.original.lowered))
    states, data = examples
    tops, indexes = _largest(states), _indexes(states, data)
    declared = _declared(model, data).intersection(tops)
    shifted = _first_that_fits(program, tops, declared, lambda shift: draw(shift, states, data))
    for name in shifted - declared - indexes:
        raise InputError(
            f"In the model `{name}` runs from 0 to {tops[name]}, but {program.title} draws it from "
            f"1 to {tops[name] + 1}. If it is a label that counts from 1 there, name it with "
            f"{_FLAG}. If not, the sampler is off by one, as --labels none will show."
        )
    if shifted and model.is_built_in and _KNOWN_LABELS in data.rows[0]:
        shifted |= {_KNOWN_LABELS}
    in_data = set() if model.is_built_in else indexes - tops.keys()
    return Numbering(shifted, tuple(_notes(program.title, sorted(shifted), sorted(in_data))))


def _first_that_fits(
    program: Program,
    tops: dict[str, int],
    declared: frozenset[str],
    draw: Callable[[frozenset[str]], Mapping[str, Array]],
) -> frozenset[str]:
    def fits(name: str, values: Array, is_shifted: bool) -> bool:
        if not values.size:
            return is_shifted == (name in declared)
        if is_shifted:
            return bool(values.min() >= 0 and (name in declared or values.max() == tops[name]))
        return bool(
            values.min() <= 0 or values.max() <= tops[name] or values.max() > tops[name] + 1
        )

    singles, has_broken = [declared | {name} for name in tops], False
    for shift in dict.fromkeys([declared, frozenset(), *singles, frozenset(tops)]) if tops else ():
        try:
            drawn = draw(shift)
            if all(fits(name, drawn[name], name in shift) for name in tops.keys() & drawn):
                return shift
        except ProcessError:
            pass
        except Breakdown:  # which a wrong guess may cause once
            if has_broken:
                raise
            has_broken = True
        program.restart()  # compiled code may have written out of bounds
    return declared


def _declared(model: ResolvedModel, data: Batch) -> frozenset[str]:
    symmetry = model.symmetry(data.rows[0])
    return frozenset(symmetry.labels if symmetry else ["z"] if model.is_built_in else [])


def _largest(batch: Batch) -> dict[str, int]:
    """The largest value of each entry that holds whole numbers from 0."""
    records, found = list(map(flattened, batch.rows)), {}
    for name in [name for name, value in records[0].items() if value.dtype.kind in "iu"]:
        values = np.concatenate([record[name].ravel() for record in records if name in record])
        if values.size and values.min() == 0:
            found[name] = int(values.max())
    return found


def _indexes(states: Batch, data: Batch) -> set[str]:
    """The arrays whose values run just over the first axis of a real variable."""
    state, datum = flattened(states.rows[0]), flattened(data.rows[0])
    lengths = {len(value) for value in state.values() if value.ndim and value.dtype.kind == "f"}
    of_data = {name: top for name, top in _largest(data).items() if top > 1}  # not just flags
    tops, values = of_data | _largest(states), datum | state
    return {name for name, top in tops.items() if values[name].ndim and top + 1 in lengths}


def _notes(title: str, shifted: list[str], in_data: list[str]) -> list[Finding]:
    found = []
    if shifted:
        message = (
            f"The values of {listing(shifted)} were taken as labels that count from 1 in {title}. "
            "They count from 0 in the model, and in this report."
        )
        found.append(Finding.note(Code.INPUT, message))
    if in_data:
        message = (
            f"In the data, the values of {listing(in_data)} count from 0, and were sent unchanged."
        )
        advice = f"If {title} uses them as an index, name every label with {_FLAG}."
        found.append(Finding.note(Code.INPUT, message, advice))
    return found
