"""Moves that keep the model's posterior, each built from its density for one element.

An element with few values is redrawn from its exact conditional, as in Gibbs sampling. Any other
takes a Metropolis step up or down, alone or together with the elements that it is correlated with.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from scipy.special import softmax

from mcmc_check.checks.density.target import States, Target, chosen, size_of, spaced, take
from mcmc_check.checks.density.variables import Variable
from mcmc_check.core import Array

_TUNING_DRAWS = 12
_ACCEPTANCE = 0.45  # of a step of the best length, in a normal conditional


@dataclass(frozen=True)
class Proposals:
    """Where each state could go. The arrays are `(proposal, state)`."""

    states: list[States]
    log_ratios: Array  # of the densities there and here, with any Jacobian
    probabilities: Array  # of going there; what they leave is that of staying


@dataclass(frozen=True, eq=False)
class Stretch:
    """A variable's deviations from its own mean, or from `centre`, times exp(`rate` × the step)."""

    variable: Variable
    rate: float
    centre: Array | None

    def __call__(self, values: Array, steps: Array) -> tuple[Array, Array]:
        free = self.variable.free
        y = self.variable.coordinates(values, free)
        deviations = y - (y.mean(1, keepdims=True) if self.centre is None else self.centre)
        with np.errstate(over="ignore", invalid="ignore"):
            by = deviations * np.expm1(self.rate * steps)[:, None]
        moved, log_jacobian = self.variable.shifted(values, free, by)
        return moved, log_jacobian + (len(free) - (self.centre is None)) * self.rate * steps


@dataclass(frozen=True, eq=False)
class Move:
    variable: Variable
    element: int
    lengths: Array  # of the steps to choose from
    # If it does not step alone: the elements that step, and how far for each unit of the length.
    together: dict[Variable, tuple[Array, Array]] = field(default_factory=dict)
    stretches: tuple[Stretch, ...] = ()

    @property
    def is_gibbs(self) -> bool:
        return self.variable.levels is not None

    @property
    def calls(self) -> int:
        """Of the density, for each draw."""
        return 2 if self.variable.levels is None else max(len(self.variable.levels) - 1, 1)

    def position(self, states: States) -> Array:
        return self.variable.positions(states[self.variable.name], np.array([self.element]))[:, 0]

    def propose(self, target: Target, states: States, here: Array, rng: Generator) -> Proposals:
        """`here` has the states' own log densities. One that is -inf goes nowhere."""
        candidates = self._other_values(states) if self.is_gibbs else self._both_ways(states, rng)
        moved, ratios = [], []
        for proposal, log_jacobian in candidates:
            moved.append(proposal)
            ratios.append(_log_ratio(target, proposal, log_jacobian, here))
        log_ratios = np.array(ratios).reshape(len(moved), len(here))
        if self.is_gibbs:
            probabilities = softmax(np.vstack([np.zeros(len(here)), log_ratios]), axis=0)[1:]
        else:
            probabilities = np.exp(log_ratios.clip(max=0)) / 2
        return Proposals(moved, log_ratios, probabilities)

    def tuned(self, target: Target, pilot: States, here: Array, rng: Generator) -> "Move":
        """With shorter steps, if the conditional is much narrower than the marginal."""
        move, rows = self, spaced(len(here), _TUNING_DRAWS)
        states = take(pilot, rows)
        for _ in range(0 if self.is_gibbs else 10):
            accepted = move.propose(target, states, here[rows], rng).probabilities.sum(0).mean()
            if accepted > _ACCEPTANCE / 2 or (self.variable.integer and move.lengths.max() <= 1):
                break
            move = replace(move, lengths=move.lengths * max(accepted / _ACCEPTANCE, 0.1))
        return move

    def run(
        self, target: Target, states: States, here: Array, rng: Generator, times: int
    ) -> Iterator[tuple[States, Array]]:
        """Make the move again and again, adapting its length. Yields the states and densities."""
        move = self
        for _ in range(times):
            proposals = move.propose(target, states, here, rng)
            pick = (rng.random(len(here)) > proposals.probabilities.cumsum(0)).sum(0)
            for at, proposal in enumerate(proposals.states):
                states = chosen(states, proposal, pick == at)
            accepted = pick < len(proposals.states)
            here = np.where(accepted, target(states, accepted), here)
            move = replace(move, lengths=move.lengths * np.exp(3 * (accepted.mean() - 0.4)))
            yield states, here

    def stepped(
        self, states: States, steps: Array, partners: Array | None = None
    ) -> tuple[States, Array]:
        """The states after those steps, and the log Jacobian."""
        variable, own = self.variable, np.array([self.element])
        if partners is not None:  # whole numbers keep their total by trading with one another
            others = variable.partners(self.element)
            own = np.append(own, others)
            by = np.column_stack([steps, -steps[:, None] * (partners[:, None] == others)])
            values, log_jacobian = variable.shifted(states[variable.name], own, by)
            return states | {variable.name: values}, log_jacobian
        moved, log_jacobian = dict(states), np.zeros(len(steps))
        for each, (elements, slopes) in (self.together or {variable: (own, np.ones(1))}).items():
            moved[each.name], part = each.shifted(
                states[each.name], elements, np.outer(steps, slopes)
            )
            log_jacobian += part
        for stretch in self.stretches:
            moved[stretch.variable.name], part = stretch(states[stretch.variable.name], steps)
            log_jacobian += part
        return moved, log_jacobian

    def _both_ways(self, states: States, rng: Generator) -> Iterator[tuple[States, Array]]:
        steps, partners = rng.choice(self.lengths, size_of(states)), None
        if self.variable.integer:
            steps = np.ceil(steps)
            if self.variable.constraints.sums:
                others = self.variable.partners(self.element)
                partners = rng.choice(others if len(others) else [self.element], len(steps))
                steps *= len(others) > 0
        return (self.stepped(states, sign * steps, partners) for sign in (1, -1))

    def _other_values(self, states: States) -> Iterator[tuple[States, Array]]:
        levels, now = self.variable.levels, self.position(states)
        assert levels is not None
        place = np.searchsorted(levels, now).clip(max=len(levels) - 1)
        labels = states[self.variable.name].reshape(len(now), -1)
        for turn in range(1, len(levels)):
            value = levels[(place + turn) % len(levels)]
            moved, log_jacobian = self.stepped(states, value - now)
            allowed = levels[place] == now
            if self.variable.renumbered:  # a cluster may be neither emptied nor begun
                allowed &= ((labels == now[:, None]).sum(1) > 1) & (labels == value[:, None]).any(1)
            yield moved, np.where(allowed, log_jacobian, -np.inf)


def single_move(variable: Variable, element: int, pilot: States, rng: Generator) -> Move:
    """Steps are differences between the pilot's draws, so they can join two of its modes."""
    move = Move(variable, element, np.ones(1))
    if move.is_gibbs:
        return move
    first, second = rng.choice(move.position(pilot), (2, 96))
    lengths = np.sort(np.abs(first - second))[32:]
    if not lengths.any():
        size = max(abs(first[0]), 1e-3)
        return move if variable.integer else replace(move, lengths=np.array([size / 10]))
    lengths = lengths[lengths > 0]
    if variable.integer:  # draws that skip every other number differ only by even ones
        lengths[::2] = np.maximum(lengths[::2] - 1, 1)
    return replace(move, lengths=lengths)


def _log_ratio(target: Target, proposal: States, log_jacobian: Array, here: Array) -> Array:
    possible = np.isfinite(log_jacobian) & np.isfinite(here)
    with np.errstate(invalid="ignore"):
        return np.where(possible, target(proposal, possible) - here + log_jacobian, -np.inf)
