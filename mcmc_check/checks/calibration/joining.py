"""One data set from two: the user's, and more that was simulated for posterior SBC."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcmc_check.core import DataSet, InputError, described
from mcmc_check.models import LOG_DENSITY, LOG_LIKELIHOOD, Batch, ResolvedModel, counts_in

Join = Callable[[Any, Any], DataSet]

ASK_FOR_JOIN = "Pass `join=`, a function of (given, new) that returns one data set with both."

_PROBES = 20


@dataclass(frozen=True)
class Stacking:
    """Observations go end to end, a count of them is added up, and a constant stays as it is."""

    stacked: tuple[str | None, ...]  # entries of the data, or None for data that are one array
    counts: tuple[str | None, ...]
    axis: int

    def __call__(self, given: DataSet, new: DataSet) -> DataSet:
        old, more = entries(given), entries(new)
        joined = old | {name: old[name] + more[name] for name in self.counts}
        for name in self.stacked:
            joined[name] = np.concatenate([old[name], more[name]], self.axis)
        if isinstance(given, pd.DataFrame):
            return pd.DataFrame(joined)
        return joined if isinstance(given, Mapping) else joined[None]

    @classmethod
    def candidates(cls, given: DataSet, examples: list[DataSet], axis: int) -> list["Stacking"]:
        """The likelier first. A number that equals the length may be a count, or a constant."""
        old, more = entries(given), [entries(example) for example in examples]
        if unknown := [name for name in more[0] if name not in old]:
            raise InputError(f"simulate_data gives `{unknown[0] or 'an array'}`; `given` does not.")

        def lengths(name: str | None) -> tuple[int, ...]:
            return tuple(np.shape(each[name])[axis] for each in (old, *more) if np.ndim(each[name]))

        varying = [n for n in old if not all(np.array_equal(m[n], old[n]) for m in more)]
        sizes = [lengths(name) for name in varying if len(lengths(name)) > len(more)]
        stacked = tuple(name for name in old if lengths(name) in sizes)
        named = {
            name: is_named
            for size in sizes
            for name, is_named in counts_in(old, size[0]).items()
            if name in counts_in(more[0], size[1])
        }
        if odd := [name for name in varying if name not in stacked and name not in named]:
            raise InputError(f"`{odd[0] or 'given'}` is not a list of observations. {ASK_FOR_JOIN}")
        likely = tuple(name for name in named if named[name] or name in varying)
        return [cls(stacked, counts, axis) for counts in dict.fromkeys([likely, tuple(named)])]


def chosen_join(
    model: ResolvedModel, given: DataSet, states: Batch, data: Batch, join: Join | None
) -> tuple[Join, bool | None]:
    """The join, and whether the density bears it out: None if the model cannot say.

    Unless the user has one, observations are stacked along their first axis, or else their last.
    """
    rows = np.linspace(0, len(data) - 1, _PROBES).astype(int)
    states, examples = states.take(rows), data.take(rows).rows
    found: list[tuple[Join, bool | None]] = []
    refusals = []
    for axis in (0,) if join else (0, -1):
        try:
            candidates: Sequence[Join] = (
                [join] if join else Stacking.candidates(given, examples, axis)
            )
            found += [(c, _adds_up(model, states, given, examples[:2], c)) for c in candidates]
        except InputError as error:
            refusals.append(error)
        except Exception as error:
            what = "join raised" if join else f"The new data do not fit `given`. {ASK_FOR_JOIN}\n"
            refusals.append(InputError(f"{what} {described(error)}"))
    if not found:
        raise refusals[0]
    return next((pair for pair in found if pair[1]), found[0])


def _adds_up(
    model: ResolvedModel, states: Batch, given: DataSet, news: list[DataSet], join: Join
) -> bool | None:
    """Whether the joined data tell of the state just what the two parts do."""
    sets = [[given, new, join(given, new)] for new in news]
    try:
        terms = [[model.log_densities(states, data) for data in each] for each in sets]
    except InputError:  # a size may be written into the model
        return None
    term = LOG_LIKELIHOOD if LOG_LIKELIHOOD in terms[0][0] else LOG_DENSITY
    if term not in terms[0][0]:
        return None
    logs = np.array([[found[term] for found in each] for each in terms])
    logs = logs[..., np.isfinite(logs[:, :2]).all((0, 1))]
    with np.errstate(invalid="ignore"):
        gaps = logs[:, 0] + logs[:, 1] - logs[:, 2]
        if term == LOG_DENSITY:  # which leaves the prior in each gap
            gaps = np.diff(gaps, axis=0)
        slack = 1e-6 * (1 + np.abs(logs[:, :2]).max(initial=0))
        return bool((np.ptp(gaps, axis=1) <= slack).all()) if gaps.size else None


def entries(data: DataSet) -> dict[str | None, Any]:
    """By name. Data that are one array have the one name None."""
    if isinstance(data, pd.DataFrame):
        return {name: column.to_numpy() for name, column in data.items()}
    return dict(data) if isinstance(data, Mapping) else {None: data}
