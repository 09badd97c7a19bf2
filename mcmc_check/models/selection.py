"""Choosing which simulated data sets to test on.

Given its data, a simulated state is an exact posterior draw. That stays so under any rule that
looks at the data alone, so no test loses its level. A rule that looked at the state would change
the prior, and fail right samplers.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from mcmc_check.core import Array, DataSet, InputError, described
from mcmc_check.models.batch import Batch
from mcmc_check.models.data_values import numeric_data
from mcmc_check.models.extremes import Extremes
from mcmc_check.models.simulation import CannotSimulateError, Simulations

_SURVEY, _LARGEST_SURVEY = 1000, 20_000
_ENOUGH = 40  # kept in the survey
_EXPLOSIVE = 1e5  # an entry's largest simulated size, over that of its smallest hundredth
_LIMITS = 10.0 ** np.arange(4, 9)  # in units of the user's data, or of 1
_RECURRING = (0.003, 0.05)  # shares of the simulations, tried in turn
_LEAST_LEFT = 0.015  # of the simulations, for a mere preference to be worth its cost
_NEARLY_ALL = 0.6  # of the data sets; one that recurs so often is left out at any cost
_NEAREST, _FEWEST_NEAREST = 0.2, 0.05
_ALIKE = np.log(3)
_NEGLIGIBLE = 0.002  # a share of lost states that no test of a default size could notice

_REMEDY = "Give the model a narrower prior, or let `simulate` work in logarithms."


@dataclass(frozen=True)
class Selection:
    """The dicts are by entry of the data."""

    where: Callable[[DataSet], object] | None = None  # the user's own rule
    limits: dict[str, float] = field(default_factory=dict)  # of the largest absolute value
    recurring: dict[str, set[bytes]] = field(default_factory=dict)  # values that are left out
    centres: dict[str, Array] = field(default_factory=dict)  # the user's data, as `_log_scales`
    radius: float = np.inf
    rate: float = 1.0  # the share of simulations that are kept

    def __call__(self, made: Simulations) -> Array:
        """A state that is not finite is dropped too, which `chosen` has shown to be negligible."""
        return np.asarray(self.keeps(made.data) & made.finite)

    def keeps(self, data: Batch) -> Array:
        kept = np.ones(len(data), bool)
        numbers = numeric_data(data) if self.limits or self.recurring or self.centres else {}
        for name in self.limits.keys() & numbers.keys():
            kept &= _sizes(numbers[name]) <= self.limits[name]
        if self.centres:
            kept &= _distances(numbers, self.centres) < self.radius
        for name in self.recurring.keys() & numbers.keys():
            kept[kept] = [key not in self.recurring[name] for key in _keys(numbers[name][kept])]
        if self.where:
            kept[kept] = [self._accepts(data.rows[at]) for at in np.flatnonzero(kept)]
        return kept

    @property
    def rules(self) -> list[str]:
        """As words that follow "those that"."""
        limits = [f"keep `{name}` within {limit:,.0f}" for name, limit in self.limits.items()]
        others = {
            "differ from the few that extreme prior draws produce repeatedly": self.recurring,
            "are most like yours": self.centres,
            "satisfy `where`": self.where,
        }
        return limits + [rule for rule, applies in others.items() if applies]

    def _accepts(self, datum: DataSet) -> bool:
        assert self.where is not None
        try:
            with np.errstate(all="ignore"):
                answer = self.where(datum)
        except Exception as error:
            raise InputError(f"The model's `where` raised {described(error)}") from error
        if answer is None or np.asarray(answer).size != 1:
            raise InputError(f"`where` must return one True or False, not {answer!r:.60}.")
        return bool(answer)


def chosen(
    attempt: Callable[[int], Simulations],
    where: Callable[[DataSet], object] | None,
    extremes: Extremes,
    like: DataSet = None,
) -> Selection | None:
    """The rule for a model, from a survey that no test uses. None if every draw will do.

    `like` is the user's data, if there are any.
    """
    survey, own = attempt(_SURVEY), {} if like is None else numeric_data(Batch([like]))
    while True:
        numbers = numeric_data(survey.data) if len(survey.data) else {}
        rule = Selection(where, _limits(numbers, own))
        kept = rule.keeps(survey.data)
        telling = kept & ~_uninformative(numbers, kept, own, extremes)
        if telling.sum() >= _ENOUGH or survey.calls >= _LARGEST_SURVEY:
            break
        survey += attempt(min(3 * survey.calls, _LARGEST_SURVEY - survey.calls))
    _require_usable(survey, kept, rule, extremes)
    if telling.sum() < _ENOUGH:
        raise CannotSimulateError(
            f"All but {telling.sum()} of {kept.sum():,} usable draws from the prior give the same "
            "data set, which is too few to test on. Give the model a narrower prior."
        )
    if extremes.names:
        left = {name: values[kept] for name, values in numbers.items()}
        rule = replace(rule, recurring=_recurring(left, own, survey.calls))
        kept = rule.keeps(survey.data)
        rule = _nearest(rule, {n: values[kept] for n, values in numbers.items()}, own, survey.calls)
        kept = rule.keeps(survey.data)
    if not (rule.rules or extremes.spanning):
        return None
    return replace(rule, rate=float(kept.sum() / survey.calls))


def _limits(numbers: dict[str, Array], own: dict[str, Array]) -> dict[str, float]:
    """Beside values many powers of ten larger, a sampler's noise is lost to rounding."""
    limits = {}
    for name, values in numbers.items():
        sizes = _sizes(values)
        finite = sizes[np.isfinite(sizes)]
        if len(finite) and finite.max() > _EXPLOSIVE * max(np.quantile(finite, 0.01), 1):
            own_size = np.nan_to_num(_sizes(own[name])[0], posinf=1) if name in own else 1
            ladder = _LIMITS * 10 ** np.floor(np.log10(max(own_size / 10, 1)))
            counts = (sizes <= ladder[:, None]).sum(1)
            limits[name] = float(ladder[np.argmax(counts >= counts[-1] / 3)])
    return limits


def _require_usable(survey: Simulations, kept: Array, rule: Selection, extremes: Extremes) -> None:
    """A draw may be lost only to an overflow, whose data would have been left out anyway."""
    lost = survey.calls - len(survey.data)
    if survey.error and not rule.limits and lost > _NEGLIGIBLE * survey.calls:
        raise CannotSimulateError(
            f"On {lost:,} of {survey.calls:,} draws from the prior, the model's simulate raised "
            f"{described(survey.error)}"
        )
    if kept.sum() < _ENOUGH:
        raise CannotSimulateError(
            f"Only {kept.sum()} of {survey.calls:,} draws from the prior give data that "
            f"{' and '.join(rule.rules) or 'can be used'}, which is too few to test on."
            + (f" {_REMEDY}" if extremes.names else "")
        )
    broken = kept & ~survey.finite
    if broken.sum() > _NEGLIGIBLE * kept.sum():
        row = survey.take(np.flatnonzero(broken)[:1])
        name = next(
            n for n in row.states.columns if not replace(row, states=row.states.only([n])).finite[0]
        )
        raise CannotSimulateError(
            f"simulate returned NaN or an infinity in `{name}`, although the data were ordinary. "
            f"Leaving those draws out would change the prior. {_REMEDY}"
        )


def _uninformative(
    numbers: dict[str, Array], kept: Array, own: dict[str, Array], extremes: Extremes
) -> Array:
    """If nearly all data sets are one and the same, as all zeros may be, which those are."""
    if not (extremes.spanning and numbers and kept.any()):
        return np.zeros(len(kept), bool)
    keys = list(zip(*map(_keys, numbers.values())))
    commonest, count = Counter(compress(keys, kept)).most_common(1)[0]
    is_own = own.keys() >= numbers.keys() and commonest == tuple(_keys(own[n])[0] for n in numbers)
    return np.asarray(
        np.array([key == commonest for key in keys])
        & (count > _NEARLY_ALL * kept.sum() and not is_own)
    )


def _recurring(
    numbers: dict[str, Array], own: dict[str, Array], calls: int
) -> dict[str, set[bytes]]:
    """A vague prior piles its mass on a few data sets, such as all zeros, that tell nothing."""
    found: dict[str, set[bytes]] = {}
    left = np.ones(len(next(iter(numbers.values()), ())), bool)
    for name, values in numbers.items():
        keys = _keys(values)
        counts, spared = Counter(keys), set(_keys(own[name]) if name in own else ())
        tries = [(max(share * calls, 3), _LEAST_LEFT * calls) for share in _RECURRING]
        for often, least in [*tries, (_NEARLY_ALL * len(keys), _ENOUGH)]:
            common = {key for key, n in counts.items() if n >= often} - spared
            rest = left & [key not in common for key in keys]
            if common and least <= rest.sum() < 0.75 * left.sum():
                found[name], left = common, rest
                break
    return found


def _nearest(
    rule: Selection, numbers: dict[str, Array], own: dict[str, Array], calls: int
) -> Selection:
    centres = {
        name: centre
        for name in own
        if name in numbers and len(set(_keys(numbers[name][:100]))) > 1
        if np.isfinite(centre := _log_scales(own[name])[:, 0]).all()
    }
    if not centres:
        return rule
    distances = np.sort(_distances(numbers, centres))
    wanted = int(max(_NEAREST * len(distances), _FEWEST_NEAREST * calls))
    if wanted >= len(distances):
        return rule
    radius = max(float(distances[wanted]), _ALIKE)
    if not _LEAST_LEFT * calls <= (distances < radius).sum() < 0.9 * len(distances):
        return rule
    return replace(rule, centres=centres, radius=radius)


def _distances(numbers: dict[str, Array], centres: dict[str, Array]) -> Array:
    """The largest factor, as a log, by which an entry's size or sd differs from the user's."""
    with np.errstate(invalid="ignore"):
        gaps = [np.abs(_log_scales(numbers[n]).T - centre).max(1) for n, centre in centres.items()]
    return np.asarray(np.nan_to_num(np.max(gaps, 0), nan=np.inf, posinf=np.inf))


def _log_scales(values: Array) -> Array:
    """`(2, data set)`: the largest absolute value and the sd."""
    with np.errstate(all="ignore"):
        flat = _flat(values)
        present = ~np.isnan(flat)
        mean = np.nansum(flat, 1, keepdims=True) / present.sum(1, keepdims=True)
        sd = np.sqrt(np.nansum((flat - mean) ** 2, 1) / present.sum(1))
        return np.asarray(np.log(np.array([_sizes(values), sd]) + 1e-12))


def _sizes(values: Array) -> Array:
    """Each data set's largest absolute value. NaN may mark a missing one, but not all of them."""
    sizes = np.fmax.reduce(np.abs(_flat(values)), axis=1, initial=np.nan)
    empty = values.dtype == object or not values[:1].size
    return np.asarray(np.nan_to_num(sizes, nan=0 if empty else np.inf, posinf=np.inf))


def _flat(values: Array) -> Array:
    """`(data set, value)`, padded with NaN where the sizes vary."""
    if values.dtype != object:
        return values.reshape(len(values), values[:1].size).astype(float)
    flat = np.full((len(values), max(map(np.size, values), default=0)), np.nan)
    for row, value in zip(flat, values):
        row[: np.size(value)] = np.ravel(value)
    return flat


def _keys(values: Array) -> list[bytes]:
    return [np.asarray(value, float).tobytes() for value in values]
