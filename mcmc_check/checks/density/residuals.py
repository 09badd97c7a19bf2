"""Statistics of a draw whose mean is zero if the draws follow the density.

A move that keeps the posterior is reversible, so for any φ with φ(x, x') = -φ(x', x), the expected
φ of a move from a posterior draw is zero. A residual is minus that expectation, given the draw. For
a label it is the indicator of a value less its conditional probability. All lie in [-1, 1].
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcmc_check.checks.density.features import LEVEL_LIMIT, SPREAD_LIMIT, Features
from mcmc_check.checks.density.moves import Move, Proposals
from mcmc_check.checks.density.target import States
from mcmc_check.core import Array

LEVEL, SPREAD = "level", "spread"
GAPS = "gaps"  # whether it is among the values that the pilot drew, which shows a cut tail
VALUE, TOGETHER = "value", "together"  # whether it is one value, or the label of another item
FIT = "fit"  # the log density
_TYPICAL_CHANGES = np.array([[1.3], [2.5]])  # in level and in spread, for a step of 1


class Statistic(NamedTuple):
    kind: str
    detail: int = 0  # a `VALUE`'s value, or the item that a label is `TOGETHER` with
    partner: int = -1  # the column of the features that the residual is multiplied by, if any


@dataclass(frozen=True)
class Residuals:
    """Arrays are `(statistic, draw)`."""

    statistics: list[Statistic]
    series: Array
    changes: Array  # φ for each proposal, times its probability: `(proposal, statistic, draw)`
    scores: Array  # for as many of the first statistics as have one, the function that it tests


def residuals_of(move: Move, states: States, proposals: Proposals, features: Features) -> Residuals:
    everywhere = [states, *proposals.states]
    if move.is_gibbs:
        statistics, scores = _of_values(move, everywhere)
        changes = scores[1:] - scores[0]
    else:
        statistics, scores, changes = _of_steps(move, everywhere, features)
    fit = (np.nan_to_num(proposals.log_ratios, neginf=0) / 2).clip(-1, 1)[:, None]
    changes = np.concatenate([changes, fit], axis=1) * proposals.probabilities[:, None]
    return Residuals(
        [*statistics, Statistic(FIT)], (-changes.sum(0)).clip(-1, 1), changes, scores[0]
    )


def _of_values(move: Move, everywhere: list[States]) -> tuple[list[Statistic], Array]:
    """Indicators at the states and at each proposal, `(place, statistic, draw)`."""
    name, levels = move.variable.name, move.variable.levels
    assert levels is not None
    if move.variable.clusters:
        labels = [each[name].reshape(len(each[name]), -1) for each in everywhere]
        others = np.delete(np.arange(labels[0].shape[1]), move.element)
        together = np.array([(z[:, others] == z[:, [move.element]]).T for z in labels], np.float32)
        return [Statistic(TOGETHER, int(other)) for other in others], together
    levels = levels[1:] if len(levels) == 2 else levels
    indicators = np.array([move.position(each) == levels[:, None] for each in everywhere], float)
    return [Statistic(VALUE, int(level)) for level in levels], indicators


def _of_steps(
    move: Move, everywhere: list[States], features: Features
) -> tuple[list[Statistic], Array, Array]:
    """The level and spread in each place, and their changes on the scale of a typical step."""
    positions = np.array([move.position(each) for each in everywhere])
    u = np.nan_to_num(features.scales[move.variable.name].scores(positions, move.element))
    statistics = [Statistic(LEVEL), Statistic(SPREAD), Statistic(GAPS)]
    scores = np.stack([u.clip(-LEVEL_LIMIT, LEVEL_LIMIT), np.minimum(u * u, SPREAD_LIMIT)], 1)
    typical = np.sqrt(np.mean(np.minimum(np.abs(u[1:] - u[0]), 2 * LEVEL_LIMIT) ** 2)) + 1e-300
    changes = ((scores[1:] - scores[0]) / (typical * _TYPICAL_CHANGES)).clip(-1, 1)
    changes[:, 0] *= 2  # a step up and a step down change the level in opposite ways
    drawn = features.were_drawn(move.variable, move.element, positions)[:, None] * 1.0
    return statistics, scores, np.hstack([changes, drawn[1:] - drawn[0]])


def with_own_variable(
    move: Move, states: States, proposals: Proposals, changes: Array, features: Features
) -> Array:
    """A residual times each feature of its own variable, `(draw, column)`.

    A move that keeps a total changes those features too. Taken halfway along the move, they leave
    the product antisymmetric.
    """
    here = features.of(move.variable, states)
    halfway = (
        (here + np.nan_to_num(features.of(move.variable, to))) / 2 for to in proposals.states
    )
    return np.asarray(-sum(change[:, None] * middle for change, middle in zip(changes, halfway)))


def series_of(
    statistic: Statistic, move: Move, states: States, proposals: Proposals, features: Features
) -> Array:
    found = residuals_of(move, states, proposals, features)
    row = found.statistics.index(statistic._replace(partner=-1))
    if statistic.partner < 0:
        return np.asarray(found.series[row])
    own = features.columns.get(move.variable.name, slice(0, 0))
    if move.variable.constraints.sums and own.start <= statistic.partner < own.stop:
        products = with_own_variable(move, states, proposals, found.changes[:, row], features)
        return products[:, statistic.partner - own.start]
    return np.asarray(found.series[row] * features(states)[:, statistic.partner])
