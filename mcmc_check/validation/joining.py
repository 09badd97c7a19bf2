"""One data set from two: the user's, and more that was simulated for posterior SBC."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcmc_check.arrays import Array
from mcmc_check.errors import InputError, described
from mcmc_check.models.batch import Batch
from mcmc_check.models.story import LOG_LIKELIHOOD, Story

Join = Callable[[Any, Any], Any]

ASK_FOR_JOIN = "Pass `join=`, a function of (given, new) that returns one data set with both."

_PROBES = 20


@dataclass(frozen=True)
class Stacking:
    """Observations go end to end, a count of them is added up, and a constant stays as it is."""

    stacked: tuple[str | None, ...]  # entries of the data, or None for data that are one array
    counts: tuple[str | None, ...]
    axis: int

    def __call__(self, given: Any, new: Any) -> Any:
        old, more = _entries(given), _entries(new)
        joined = old | {name: old[name] + more[name] for name in self.counts}
        for name in self.stacked:
            joined[name] = np.concatenate([old[name], more[name]], self.axis)
        return joined if isinstance(given, Mapping) else joined[None]

    @classmethod
    def of(cls, given: Any, examples: list[Any], axis: int) -> "Stacking":
        old, more = _entries(given), [_entries(example) for example in examples]
        if unknown := [name for name in more[0] if name not in old]:
            raise InputError(f"simulate_data gives `{unknown[0]}`, which `given` lacks.")

        def lengths(name: str | None) -> tuple[Any, ...]:
            values = [each[name] for each in (old, *more)]
            return tuple(np.shape(v)[axis] if np.ndim(v) else v for v in values)

        varying = [n for n in more[0] if not all(np.array_equal(m[n], old[n]) for m in more)]
        sizes = [lengths(name) for name in varying if np.ndim(old[name])]
        alike = [name for name in more[0] if lengths(name) in sizes]
        if odd := [name for name in varying if name not in alike]:
            raise InputError(f"`{odd[0] or 'given'}` is not a list of observations. {ASK_FOR_JOIN}")
        stacked = tuple(name for name in alike if np.ndim(old[name]))
        counts = tuple(name for name in alike if isinstance(old[name], int | np.integer))
        return cls(stacked, counts, axis)


def chosen_join(
    story: Story, given: Any, states: Batch, data: Batch, join: Join | None
) -> tuple[Join, bool | None]:
    """The join, and whether the likelihood bears it out: None if the model cannot say.

    Unless the user has one, observations are stacked along their first axis, or else their last.
    """
    rows = np.linspace(0, len(data) - 1, _PROBES).astype(int)
    states, examples = states.take(rows), data.take(rows).rows
    found, refusals = [], []
    for axis in (0,) if join else (0, -1):
        try:
            candidate = join or Stacking.of(given, examples, axis)
            joined = candidate(given, examples[0])
        except InputError as error:
            refusals.append(error)
        except Exception as error:
            what = "join raised" if join else f"The new data do not fit `given`. {ASK_FOR_JOIN}\n"
            refusals.append(InputError(f"{what} {described(error)}"))
        else:
            found.append((candidate, _adds_up(story, states, given, examples[0], joined)))
    if not found:
        raise refusals[0]
    return next((pair for pair in found if pair[1]), found[0])


def _adds_up(story: Story, states: Batch, given: Any, new: Any, joined: Any) -> bool | None:
    """Whether the joined data tell of the state just what the two parts do."""
    try:
        terms = [story.log_densities(states, data) for data in (given, new, joined)]
    except InputError:  # a size may be written into the model
        return None
    if LOG_LIKELIHOOD not in terms[0]:  # the prior in a whole density cannot be taken out
        return None
    first, second, both = (term[LOG_LIKELIHOOD] for term in terms)
    with np.errstate(invalid="ignore"):
        gaps: Array = (first + second - both)[np.isfinite(first + second)]
    return bool(np.ptp(gaps) <= 1e-6 * (1 + np.abs(first).max())) if len(gaps) else None


def _entries(data: Any) -> dict[str | None, Any]:
    return dict(data) if isinstance(data, Mapping) else {None: data}
