"""The statistics that validation watches, chosen automatically and bounded in [0, 1].

They are fitted to a pilot simulation that no test uses, so to the tests they are fixed functions
of state and data. Any such function is valid; the choices here are only about power.
"""

from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from mcmc_check.checks.betting import Ledger
from mcmc_check.checks.validation import quantities
from mcmc_check.checks.validation.outliers import Outliers
from mcmc_check.checks.validation.quantities import Quantities, Quantity, UserStatistics
from mcmc_check.checks.validation.ranker import Ranker
from mcmc_check.checks.validation.standard_form import StandardForm
from mcmc_check.core import Array, InputError, Shapes
from mcmc_check.models import Batch, ResolvedModel, log_joint, numeric_data
from mcmc_check.models.resolved import LOG_DENSITY, LOG_LIKELIHOOD

MAX_PAIRS = 45
_MAX_WITH_SHAPES = 12  # quantities, up to which the third and fourth moments are watched too
_WORTH_CENTRING = 0.1  # share of a quantity's variance that the data must explain
# Not round numbers, so that no rank of a discrete quantity falls on one.
_CUTS = {"lower tail": -0.8003, "median": 0.0003, "upper tail": 0.8003}
_JOINT_WEIGHT = 0.4
_FEW_VALUES = 12
_NOTICED = 4.5  # |z|


class Statistic(NamedTuple):
    kind: str
    quantity: Quantity
    partner: Quantity | None = None

    def __str__(self) -> str:
        partner = f" and {self.partner.name}" if self.partner else ""
        return f"{self.quantity.name}{partner}: {self.kind}"


class Statistics:
    def __init__(
        self,
        model: ResolvedModel,
        states: Batch,
        data: Batch,
        shapes: Shapes,
        extra: UserStatistics,
        relabel: bool = True,
    ) -> None:
        """`states` and `data` are the pilot. `shapes` has only what the step returns."""
        self._model, self.shapes, self._extra = model, shapes, extra
        self.form = StandardForm.of(model, states.only(shapes), data, relabel)
        states, numbers = self.form(states.only(shapes)), numeric_data(data)
        self._data_shapes: Shapes = {
            name: None if values.dtype == object else values.shape[1:]
            for name, values in numbers.items()
        }
        self._groupings = [
            (labels, name)
            for labels, values in states.columns.items()
            for name, shape in self._data_shapes.items()
            if values.dtype.kind in "bi" and values.ndim == 2 and values.shape[1] > 1
            if shape and shape[:1] == values.shape[1:] and (numbers[name] != numbers[name][0]).any()
        ]
        densities = model.log_densities(states, data)
        if log_joint(densities) is not None:
            self._groupings = []
        raw = self._read(states, data, densities, numbers)
        self.quantities = list(raw)
        self._rank = Ranker.fit(np.array(list(raw.values())))
        ranks = self._rank(list(raw.values()))

        # A posterior can be far narrower than the prior. What is left of a quantity once the data
        # have been used to predict it is on the posterior's own scale.
        clues = list(quantities.of_data(numbers, self._data_shapes).values())
        self._rank_clues = Ranker.fit(np.array(clues)) if clues else None
        design = self._design(numbers, len(states))
        ridge = design @ design.T + 1e-4 * np.eye(len(design))
        slopes = np.linalg.solve(ridge, design @ ranks.T).T
        left = (ranks - slopes @ design).var(1) / max(1 - len(design) / len(states), 0.1)
        explained = left < (1 - _WORTH_CENTRING) * ranks.var(1)
        # Pairing already takes the data's share out of a density, so that alone is not worth it.
        of_state = [quantity.role != "joint" for quantity in self.quantities]
        self._centred = np.flatnonzero(explained & (explained[of_state].any() or not densities))
        self._slopes = slopes[self._centred]
        self._rank_residuals = Ranker.fit(ranks[self._centred] - self._slopes @ design)

        elements = [at for at, quantity in enumerate(self.quantities) if quantity.role == "element"]
        self._pairs = _pairs(elements)
        self.watches_all_pairs = comb(len(elements), 2) <= MAX_PAIRS
        # For each element, whether it is a flag: a whole number with at most two values so far.
        self.elements = {self.quantities[at]: _is_flag(raw[self.quantities[at]]) for at in elements}
        self.many_valued = {
            self.quantities[at]
            for at in elements
            if len(self._rank.curves[at][0]) > _FEW_VALUES + 2
        }
        self._residual_pairs = _pairs(np.flatnonzero(np.isin(self._centred, elements)).tolist())
        self._varied = np.flatnonzero([len(curve[0]) > 4 for curve in self._rank.curves])
        self._shaped = (
            self._varied if len(self.quantities) <= _MAX_WITH_SHAPES else self._varied[:0]
        )
        # A gross mistake shows soonest in a statistic that jumps from one bound to the other.
        densities_at = [at for at in self._varied if self.quantities[at].name in densities]
        self._cut = self._shaped if len(self._shaped) else np.array(densities_at, int)
        self._outliers = Outliers.fit(raw)
        self.labels = self._labels()
        joint = np.array([s.quantity.role == "joint" and s.kind == "level" for s in self.labels])
        weights = np.where(joint, _JOINT_WEIGHT / max(joint.sum(), 1), 0) + 1 / len(joint) / 2
        self.weights = weights / weights.sum()
        self.has_likelihood = LOG_LIKELIHOOD in densities or LOG_DENSITY in densities
        self._sees_data = self.has_likelihood or model.vectorised or not any(map(np.ptp, clues))

    def blind_to_data(self, states: Batch, data: Batch) -> bool:
        """A negative control: would a step that ignores the data show?"""
        if self._sees_data:
            return False
        try:
            mismatched = self(Batch(states.rows[1:] + states.rows[:1]), data)[0]
        except (InputError, ValueError):
            return False  # states fit only their own data, so such a step could not go unseen
        return bool(np.abs(Ledger.of(mismatched - self(states, data)[0]).z).max() < _NOTICED)

    def __call__(self, states: Batch, data: Batch) -> tuple[Array, Array]:
        """The statistics, `(statistic, state)`, and which states have a positive density."""
        return self.given(data)(states)

    def given(self, data: Batch) -> "Given":
        numbers = numeric_data(data)
        predicted = self._slopes @ self._design(numbers, len(data)) if len(self._centred) else None
        return Given(self, data, numbers, predicted)

    def evaluate(self, states: Batch, given: "Given") -> tuple[Array, Array]:
        states = self.form(states.only(self.shapes))
        densities = self._model.log_densities(states, given.data)
        raw = list(self._read(states, given.data, densities, given.numbers).values())
        ranks = self._rank(raw)
        shaped = ranks[self._shaped]
        # On [-1, 1], in the order of `_labels`. The polynomials are Chebyshev's.
        blocks = [
            ranks,
            2 * ranks[self._varied] ** 2 - 1,
            shaped * (4 * shaped**2 - 3),
            2 * (2 * shaped**2 - 1) ** 2 - 1,
            *(np.sign(ranks[self._cut] - edge) for edge in _CUTS.values()),
            ranks[self._pairs[0]] * ranks[self._pairs[1]],
            self._outliers(raw),
        ]
        if given.predicted is not None:
            residuals = self._rank_residuals(ranks[self._centred] - given.predicted)
            blocks += [
                residuals,
                2 * residuals**2 - 1,
                residuals * given.predicted.clip(-1, 1),
                residuals[self._residual_pairs[0]] * residuals[self._residual_pairs[1]],
            ]
        values = np.concatenate(blocks)
        values += 1
        values /= 2
        return values, sum(densities.values(), np.zeros(len(states))) > -np.inf

    def _labels(self) -> list[Statistic]:
        every = self.quantities
        centred = [every[at] for at in self._centred]
        return [
            *(Statistic("level", quantity) for quantity in every),
            *(Statistic("spread", every[at]) for at in self._varied),
            *(Statistic(kind, every[at]) for kind in ("skew", "tails") for at in self._shaped),
            *(Statistic(kind, every[at]) for kind in _CUTS for at in self._cut),
            *(Statistic("product", every[i], every[j]) for i, j in self._pairs.T),
            *(Statistic("outliers", quantity) for quantity in self._outliers.variables),
            *(
                Statistic(kind, quantity)
                for kind in ("level given the data", "spread given the data", "pull of the data")
                for quantity in centred
            ),
            *(
                Statistic("product given the data", centred[i], centred[j])
                for i, j in self._residual_pairs.T
            ),
        ]

    def _read(
        self, states: Batch, data: Batch, densities: dict[str, Array], numbers: dict[str, Array]
    ) -> Quantities:
        joint = dict(densities)
        if len(densities) > 1 and (whole := log_joint(densities)) is not None:
            joint["log_joint"] = whole
        for labels, name in self._groupings:
            joint[f"fit of {labels} to {name}"] = quantities.grouping(
                states.columns[labels], numbers[name]
            )
        return (
            quantities.of_states(states, self.shapes)
            | quantities.as_joint(joint | self._model.summaries(states, data))
            | quantities.of_user(self._extra, states, data)
        )

    def _design(self, numbers: dict[str, Array], size: int) -> Array:
        if self._rank_clues is None:
            return np.ones((1, size))
        clues = self._rank_clues(list(quantities.of_data(numbers, self._data_shapes).values()))
        return np.vstack([np.ones(size), clues])


@dataclass(frozen=True)
class Given:
    """The statistics for one batch of data, whose own share of the work is then done once."""

    statistics: Statistics
    data: Batch
    numbers: dict[str, Array]
    predicted: Array | None

    def __call__(self, states: Batch) -> tuple[Array, Array]:
        return self.statistics.evaluate(states, self)


def _is_flag(values: Array) -> bool:
    low, high = values.min(), values.max()
    return bool(low % 1 == 0 and ((values == low) | (values == high)).all())


def _pairs(rows: list[int]) -> Array:
    """All pairs, or if those are too many, an even spread of them. Shaped `(2, pair)`."""
    pairs = np.array(rows, dtype=int)[np.array(np.triu_indices(len(rows), 1))]
    if pairs.shape[1] > MAX_PAIRS:
        return pairs[:, np.linspace(0, pairs.shape[1] - 1, MAX_PAIRS).astype(int)]
    return pairs
