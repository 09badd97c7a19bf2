"""A case as data: what an update was given, what it drew, and what it should have drawn."""

from dataclasses import dataclass, field

import numpy as np

from mcmc_check.checks.agreement.closeups import Closeup, closeup
from mcmc_check.checks.cases.examine import Attempt, Examination
from mcmc_check.core import Array, DataSet, State

CLEAR = 4.5  # a score that chance does not explain, after a search
_NEGLIGIBLE = 1e-9
_HEAVY = 2.5  # an sd, over the width of the middle half


@dataclass(frozen=True)
class Summary:
    mean: float
    sd: float
    quartiles: tuple[float, ...]
    frequencies: dict[float, float]  # of each value, if they are few

    @classmethod
    def of(cls, values: Array, weights: Array | None, listed: bool) -> "Summary":
        weights = np.ones(len(values)) if weights is None else weights
        weights = weights / weights.sum()
        with np.errstate(over="ignore", invalid="ignore"):
            mean = float(weights @ values)
            sd = float(np.sqrt(weights @ (values - mean) ** 2))
        quartiles = np.quantile(values, [0.25, 0.5, 0.75], weights=weights, method="inverted_cdf")
        levels = np.unique(values).tolist() if listed else []
        frequencies = {level: float(weights @ (values == level)) for level in levels}
        return cls(mean, sd, tuple(quartiles.tolist()), frequencies)

    @property
    def middle_half(self) -> float:
        return self.quartiles[2] - self.quartiles[0]

    @property
    def is_heavy_tailed(self) -> bool:
        return not self.sd <= _HEAVY * self.middle_half and self.middle_half > 0


@dataclass(frozen=True)
class Case:
    update: str | None  # None for the whole step
    variable: str
    index: tuple[int, ...]
    partner: tuple[int, ...] | None  # if set, the value is whether the two labels are equal
    simulated: bool  # or else the data are the user's, or the first rows of them
    draws: int
    drawn: Summary
    expected: Summary | None  # the true conditional; None without a density
    state: State = field(repr=False)
    data: DataSet = field(repr=False)
    picture: Closeup = field(repr=False)
    z: float = 0.0
    alone: bool = False  # or else `expected` is averaged over the other values that were drawn
    same_place: bool = False
    size: float = 0.0  # of the error in the mean, in the conditional's sd
    width: float = 1.0  # the draws' sd about the conditional's mean, over the conditional's own
    simulated_value: float | None = None

    @classmethod
    def of(cls, found: Examination, simulated: bool) -> "Case":
        element, attempt, truth = found.element, found.attempt, found.truth
        shape, listed = element.variable.shape, element.variable.levels is not None
        kept = truth.probabilities > _NEGLIGIBLE
        values, weights = truth.values[kept], truth.probabilities[kept] / len(kept)
        with np.errstate(all="ignore"):
            means = np.vecdot(truth.probabilities, truth.values)
            sds = np.sqrt(np.vecdot(truth.probabilities, (truth.values - means[:, None]) ** 2))
            places = ((found.drawn - means) / sds)[np.broadcast_to(sds > 0, found.drawn.shape)]
        return cls(
            attempt.update,
            element.variable.name,
            _index(element.at, shape),
            None if element.partner is None else _index(element.partner, shape),
            simulated,
            len(found.drawn),
            Summary.of(found.drawn, None, listed),
            Summary.of(values, weights, listed),
            attempt.state,
            attempt.data,
            closeup("", found.drawn, values, weights, 0),
            float(found.z),
            found.alone,
            found.same_place,
            float(places.mean()) if len(places) else 0.0,
            float(places.std()) if len(places) else 1.0,
        )

    @classmethod
    def beside(cls, attempt: Attempt, name: str, at: int, drawn: Array, value: float) -> "Case":
        """With no density, the draws can only be set beside the value that was simulated."""
        return cls(
            attempt.update,
            name,
            _index(at, np.shape(attempt.state[name])),
            None,
            True,
            len(drawn),
            Summary.of(drawn, None, False),
            None,
            attempt.state,
            attempt.data,
            closeup("", drawn, drawn, None, 0),
            simulated_value=value,
        )

    @property
    def is_clear(self) -> bool:
        return abs(self.z) >= CLEAR

    @property
    def is_informative(self) -> bool:
        """Draws that match their conditional show nothing, so such a case is not reported."""
        return self.is_clear or self.expected is None

    @property
    def element(self) -> str:
        own = f"{self.variable}{list(self.index) or ''}"
        return f"{own} == {self.variable}{list(self.partner)}" if self.partner else own

    @property
    def worst_value(self) -> float | None:
        """If the values are few, the one whose frequency is furthest off."""
        if not (self.expected and self.expected.frequencies):
            return None
        ours, theirs = self.drawn.frequencies, self.expected.frequencies
        if self.partner:
            return 1.0
        return max(
            ours | theirs, key=lambda v: (round(abs(ours.get(v, 0) - theirs.get(v, 0)), 9), v)
        )


def _index(at: int, shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(at, shape))
