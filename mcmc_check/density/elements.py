"""The tests of one element by one move: its level, its spread, and its dependence on the rest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from mcmc_check.agreement.mean_test import side
from mcmc_check.arrays import Array
from mcmc_check.density import significance as sig
from mcmc_check.density.features import Features
from mcmc_check.density.moves import Move, Proposals
from mcmc_check.density.residuals import Residuals, Statistic, residuals_of, with_own_variable
from mcmc_check.density.target import States, Target
from mcmc_check.draws.form import Origin
from mcmc_check.running.freeze import freezable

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


@freezable
@dataclass(frozen=True)
class Outcome:
    """What one move showed. The lists and arrays have an entry for each test."""

    statistics: list[tuple[str, int, int]]
    z: Array
    dof: Array
    resolution: float  # in sd, of whichever of location, spread and frequency is seen worst
    efficiency: float  # of the move, beside comparing the element with its true marginal
    time: float  # the residuals' autocorrelation time, in draws of the sample
    ess: float  # of the element itself
    r_hat: float
    rarest: float  # the frequency of its rarest value that is possible, if it has few
    draws: int


def examine(
    move: Move, target: Target, sample: Sample, critical: float, among: int, rng: Generator
) -> tuple[Outcome, Residuals]:
    """`critical` is the normal score that a single test must reach."""
    proposals = move.propose(target, sample.states, sample.log_density, rng)
    found = residuals_of(move, sample.states, proposals, sample.features)
    rows = _worth_testing(move, found)
    pairs, products = _likeliest_pairs(move, sample, proposals, found)
    statistics = [found.statistics[row] for row in rows] + pairs
    series = np.vstack([found.series[rows], *products])
    tested = sig.significance(series, sample.chains, sample.origin, among)
    scored = [row for row in rows if row < len(found.statistics) - 1]  # all but the fit
    own = side(found.scores[scored].reshape(len(scored), sample.chains, -1), sample.origin, among)
    z, dof, time = tested.z.copy(), tested.dof.copy(), tested.time
    resolutions, efficiencies, rarest = [], [], 1.0
    for at, row in enumerate(scored):
        residual, score = found.series[row], found.scores[row]
        needed = sig.critical_score(critical, dof[at])
        if move.is_gibbs:
            probabilities = found.conditional_probabilities(row)
            variance = probabilities @ (1 - probabilities)
            excess = sig.excess_score(np.abs(residual.sum()) / time[at], variance / time[at])
            z[at] = np.sign(residual.sum()) * max(abs(z[at]), excess)
            dof[at] = min(dof[at], np.count_nonzero(np.diff(score)))
            resolutions.append(sig.flag_resolution(probabilities, time[at], critical))
            frequency = min(probabilities.mean(), 1 - probabilities.mean())
            rarest = min(rarest, frequency) if frequency > 0 else rarest
        elif at == 0:
            resolutions.append(sig.level_resolution(residual, score, time[at], needed))
            efficiencies.append(_correlation(residual, score) ** 2)
        elif not move.variable.integer or len(np.unique(found.scores[0])) > 3:
            resolutions.append(sig.spread_resolution(residual, score, time[at], needed))
    if move.is_gibbs and not any(found.series[row].any() for row in scored):
        # No other value is ever possible alone. That settles it only if the element is constant.
        resolutions = [np.inf if np.ptp(found.scores[scored], axis=1).any() else 0.0]
    moves = own.dof > 0
    outcome = Outcome(
        [(kind, detail, partner) for kind, detail, partner in statistics],
        z,
        dof,
        float(max(resolutions)),
        float(min(efficiencies, default=1)),
        float(time[: len(scored)].max()),
        float(own.ess[moves].min()) if moves.any() else np.nan,
        float(np.fmax.reduce(own.r_hat)),
        float(rarest),
        len(sample.log_density),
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
