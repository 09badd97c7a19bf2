"""Statistics of a draw whose mean is zero if the draws follow the density.

A move that keeps the posterior is reversible, so for any φ with φ(x, x') = -φ(x', x), the expected
φ of a move from a posterior draw is zero. A residual is minus that expectation, given the draw. For
a label it is the indicator of a value less its conditional probability. All lie in [-1, 1].
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcmc_check.arrays import Array
from mcmc_check.density.features import LEVEL_LIMIT, SPREAD_LIMIT, Features
from mcmc_check.density.moves import Move, Proposals
from mcmc_check.density.target import States

LEVEL, SPREAD, FIT, VALUE, TOGETHER = "level", "spread", "fit", "value", "together"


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
    scores: Array  # the function of the state that each is meant to test


def residuals_of(move: Move, states: States, proposals: Proposals, features: Features) -> Residuals:
    variable, everywhere = move.variable, [states, *proposals.states]
    if variable.clusters:
        labels = [each[variable.name].reshape(len(each[variable.name]), -1) for each in everywhere]
        others = np.delete(np.arange(labels[0].shape[1]), move.element)
        statistics = [Statistic(TOGETHER, int(other)) for other in others]
        scores = np.array([(z[:, others] == z[:, [move.element]]).T for z in labels], np.float32)
    elif variable.levels is not None:
        levels = variable.levels[1:] if len(variable.levels) == 2 else variable.levels
        statistics = [Statistic(VALUE, int(level)) for level in levels]
        scores = np.array([move.position(each) == levels[:, None] for each in everywhere], float)
    else:
        scale = features.scales[variable.name]
        u = scale.scores(np.array([move.position(each) for each in everywhere]), move.element)
        u = np.nan_to_num(u)
        statistics = [Statistic(LEVEL), Statistic(SPREAD)]
        scores = np.stack([u.clip(-LEVEL_LIMIT, LEVEL_LIMIT), np.minimum(u * u, SPREAD_LIMIT)], 1)
    changes = scores[1:] - scores[0]
    if not move.is_gibbs:
        steps = np.minimum(np.abs(u[1:] - u[0]), 2 * LEVEL_LIMIT)
        typical = max(np.sqrt(np.mean(steps**2)), 1e-300)
        # A step up and a step down change the level in opposite ways, so they may weigh double.
        bound = np.array([[2], [1]])
        changes = (changes / (typical * np.array([[1.3], [2.5]]))).clip(-1, 1) * bound
    fit = (np.nan_to_num(proposals.log_ratios, neginf=0) / 2).clip(-1, 1)[:, None]
    changes = np.concatenate([changes, fit], axis=1) * proposals.probabilities[:, None]
    series = (-changes.sum(0)).clip(-1, 1)
    scores = np.vstack([scores[0], np.zeros(series.shape[1])])
    return Residuals([*statistics, Statistic(FIT)], series, changes, scores)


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
