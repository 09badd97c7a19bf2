"""The tests of one element by one move: its level, its spread, and its dependence on the rest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.agreement.mean_test import side
from mcmc_check.checks.density import significance as sig
from mcmc_check.checks.density.features import Features
from mcmc_check.checks.density.moves import Move, Proposals
from mcmc_check.checks.density.residuals import (
    Residuals,
    Statistic,
    residuals_of,
    with_own_variable,
)
from mcmc_check.checks.density.target import States, Target
from mcmc_check.core import Array
from mcmc_check.draws import Origin
from mcmc_check.running.serialisation import serialisable

_PAIRS_TESTED = 2  # for each element, of all those screened


@dataclass(frozen=True, eq=False)
class Sample:
    """Evenly spaced draws from each chain, with the chains laid end to end."""

    states: States
    log_density: Array
    chains: int
    origin: Origin
    features: Features

    @cached_property
    def columns(self) -> tuple[Array, Array]:
        """The features, and their squares."""
        values = self.features(self.states)
        return values, values * values


@dataclass(frozen=True)
class Thresholds:
    critical: float  # the normal score that a single test must reach
    tolerance: float
    among: int  # elements


@serialisable
@dataclass(frozen=True)
class Outcome:
    """What one move showed. The lists and arrays have an entry for each test."""

    statistics: list[tuple[str, int, int]]  # the fields of each `Statistic`
    z: Array
    dof: Array
    caution: Array
    resolutions: Array  # in sd: of its location and spread, or of its values' frequencies
    efficiency: float  # of the move, beside comparing the element with its true marginal
    time: float  # the residuals' autocorrelation time, in draws of the sample
    ess: float  # of the element itself
    r_hat: float
    rarest: float  # the frequency of its rarest value that is possible, if it has few
    draws: int
    changes: int  # of the element, from one of those draws to the next
    expected_changes: float  # that the move would have made


def examine(
    move: Move, target: Target, sample: Sample, thresholds: Thresholds, rng: Generator
) -> tuple[Outcome, Residuals]:
    proposals = move.propose(target, sample.states, sample.log_density, rng)
    found = residuals_of(move, sample.states, proposals, sample.features)
    rows = _worth_testing(move, found)
    pairs, products = _likeliest_pairs(move, sample, proposals, found)
    series = np.vstack([found.series[rows], *products])
    tested = sig.significance(series, sample.chains, sample.origin, thresholds.among)
    scored = [row for row in rows if row < len(found.scores)]
    residuals, scores, time = found.series[scored], found.scores[scored], tested.time[: len(scored)]
    z, dof, efficiency, rarest = tested.z.copy(), tested.dof.copy(), 1.0, 1.0
    if move.is_gibbs:
        probabilities = (scores - residuals).clip(0, 1).astype(float)
        total, variance = residuals.sum(1, dtype=float), np.vecdot(probabilities, 1 - probabilities)
        excess = sig.excess_score(np.abs(total) / time, variance / time)
        z[: len(scored)] = np.sign(total) * np.maximum(np.abs(z[: len(scored)]), excess)
        # How a value mixes is known only from the times that it comes and goes.
        changes = np.count_nonzero(np.diff(scores), axis=1)
        dof[: len(scored)] = np.minimum(dof[: len(scored)], changes)
        dof[len(scored) :] = np.minimum(dof[len(scored) :], changes.max())
        resolutions = [
            sig.flag_resolution(*each, thresholds.critical) for each in zip(probabilities, time)
        ]
        if not residuals.any():  # no other value is ever possible: it is known, or it is tied
            resolutions = [np.inf if changes.any() else 0.0]
        frequencies = np.minimum(probabilities.mean(1), 1 - probabilities.mean(1))
        rarest = frequencies.min(initial=1, where=frequencies > 0)
        resolutions = [max(resolutions)]
    else:
        needed = [sig.critical_score(thresholds.critical, each) for each in dof[:2]]
        resolutions = [sig.level_resolution(residuals[0], scores[0], time[0], needed[0]), 0.0]
        if not move.variable.integer or len(np.unique(scores[0])) > 3:
            resolutions[1] = sig.spread_resolution(
                residuals[1], scores[1], time[1], needed[1], thresholds.tolerance
            )
        efficiency = min(map(_correlation, residuals, scores)) ** 2
    own = side(scores.reshape(len(scored), sample.chains, -1), sample.origin, thresholds.among)
    outcome = Outcome(
        [each[:] for each in (*(found.statistics[row] for row in rows), *pairs)],
        z,
        dof,
        tested.caution,
        np.array(resolutions),
        efficiency,
        float(time.max()),
        float(own.ess[own.dof > 0].min()) if own.dof.any() else np.nan,
        float(np.fmax.reduce(own.r_hat)),
        float(rarest),
        len(sample.log_density),
        int(np.count_nonzero(np.diff(move.position(sample.states).reshape(sample.chains, -1)))),
        float(proposals.probabilities.sum()),
    )
    return outcome, found


def _worth_testing(move: Move, found: Residuals) -> list[int]:
    """Every statistic; but of a cluster's many, the most informative and the most surprising."""
    fit = len(found.statistics) - 1
    if not move.variable.clusters:
        return list(range(fit + 1))
    series = found.series[:fit]
    probabilities = (found.scores[:fit] - series).clip(0, 1)
    variances = np.vecdot(probabilities, 1 - probabilities)
    surprise = np.abs(series.sum(1)) / np.sqrt(variances + 1)
    return [*dict.fromkeys([int(variances.argmax()), int(surprise.argmax())]), fit]


def _likeliest_pairs(
    move: Move, sample: Sample, proposals: Proposals, found: Residuals
) -> tuple[list[Statistic], list[Array]]:
    """A residual has mean zero given the rest of the state, so its product with any of it does."""
    (columns, squares), features = sample.columns, sample.features
    if move.together or move.variable.clusters or not columns.shape[1]:
        return [], []
    rows = [0, -1] if not move.is_gibbs else list(range(len(found.series) - 1))
    series = found.series[rows].astype(np.float32)
    screened = np.abs(series @ columns) / np.sqrt((series * series) @ squares + 1)
    own, within = features.columns[move.variable.name], []
    if move.variable.constraints.sums:
        within = [
            with_own_variable(move, sample.states, proposals, found.changes[:, row], features)
            for row in rows
        ]
        screened[:, own] = [np.abs(w.sum(0)) / np.sqrt((w * w).sum(0) + 1) for w in within]
    itself = np.resize(move.variable.free, own.stop - own.start) == move.element
    screened[:, own][:, itself] = -1
    pairs, products = [], []
    for best in np.argsort(-screened, axis=None)[: min(_PAIRS_TESTED, (screened >= 0).sum())]:
        at, column = divmod(int(best), screened.shape[1])
        pairs.append(found.statistics[rows[at]]._replace(partner=column))
        is_own = within and own.start <= column < own.stop
        products.append(
            within[at][:, column - own.start] if is_own else series[at] * columns[:, column]
        )
    return pairs, products


def _correlation(first: Array, second: Array) -> float:
    scale = first.std() * second.std()
    return float(np.mean(first * (second - second.mean())) / scale) if scale else 0.0
