"""A Markov chain on a few states, for which what diagnostics only estimate is known exactly."""

from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.sparse import csgraph

from reference_models.shared import inputs
from reference_models.shared.arrays import Array, Table
from reference_models.shared.errors import InputError

_DOUBLINGS = 50


class FiniteChain:
    """A finite Markov chain, with its exact stationary distribution, mixing and autocorrelation.

    Args:
        matrix: `matrix[i, j]` is the probability of a step from state i to state j.

    >>> from reference_models import FiniteChain
    >>> FiniteChain([[0.9, 0.1], [0.3, 0.7]]).stationary.round(2)
    array([0.75, 0.25])
    """

    def __init__(self, matrix: Table) -> None:
        size = max(len(np.atleast_1d(inputs.numbers("The transition matrix", matrix))), 1)
        self.matrix = inputs.probability_rows("The transition matrix", matrix, (size, size))

    @property
    def irreducible(self) -> bool:
        """Whether every state can be reached from every other."""
        return len(self._closed_classes[0]) == len(self.matrix)

    @cached_property
    def stationary(self) -> Array:
        """The stationary distribution, by Grassmann, Taksar and Heyman's stable elimination."""
        states = self._recurrent
        reduced = self.matrix[np.ix_(states, states)]
        for last in range(len(states) - 1, 0, -1):
            reduced[:last, last] /= reduced[last, :last].sum()
            reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last])
        weights, law = np.ones(len(states)), np.zeros(len(self.matrix))
        for state in range(1, len(states)):
            weights[state] = weights[:state] @ reduced[:state, state]
        law[states] = weights / weights.sum()
        return law

    @property
    def period(self) -> int:
        """The greatest common divisor of the possible return times; 1 if aperiodic."""
        steps = self.matrix[np.ix_(self._recurrent, self._recurrent)] > 0
        depth = csgraph.shortest_path(steps, indices=0, unweighted=True).astype(int)
        start, end = np.nonzero(steps)
        return int(np.gcd.reduce(depth[start] + 1 - depth[end]))

    @property
    def in_detailed_balance(self) -> bool:
        flow = self.stationary[:, None] * self.matrix
        return np.allclose(flow, flow.T, rtol=1e-9, atol=0)

    @property
    def spectral_gap(self) -> float:
        """One minus the second largest modulus of an eigenvalue; 0 if the chain never converges."""
        if not self._converges:
            return 0.0
        return float(1 - np.sort([0, *np.abs(np.linalg.eigvals(self.matrix))])[-2])

    def mixing_time(self, distance: float = 0.25, start: int | None = None) -> float:
        """The steps to come within `distance` of stationarity in total variation; inf if never.

        That is from `start`, or else from the worst state.
        """
        if not 0 < distance < 1:
            raise InputError(f"distance must lie between 0 and 1, not {distance!r}.")
        if not self._converges:
            return np.inf

        def far(laws: Array) -> bool:
            return bool(np.abs(laws - self.stationary).sum(-1).max() / 2 > distance)

        laws = np.eye(len(self.matrix))[slice(None) if start is None else self._states([start])]
        powers, steps = [self.matrix], 0
        if not far(laws):
            return 0
        while far(laws @ powers[-1]):
            if len(powers) > _DOUBLINGS:
                return np.inf
            square = powers[-1] @ powers[-1]
            powers.append(square / square.sum(1, keepdims=True))
        for doublings in reversed(range(len(powers))):  # the distance never grows, so bisect
            if far(later := laws @ powers[doublings]):
                laws, steps = later, steps + 2**doublings
        return steps + 1

    def burn_in(self, start: int | None = None) -> float:
        """The true burn-in: steps until no event's probability is off by more than 0.01."""
        return self.mixing_time(0.01, start)

    def autocorrelation_time(self, values: ArrayLike | None = None) -> float:
        """The integrated autocorrelation time of a function, given as its value in each state.

        With no `values`, that of the slowest function there is.
        """
        states = self._recurrent
        law, root = self.stationary[states], np.sqrt(self.stationary[states])
        # Z sums the centred powers of the matrix; scaled by √law, variances are plain squares.
        inverse = np.linalg.inv(np.eye(len(law)) - self.matrix[np.ix_(states, states)] + law)
        scaled = root[:, None] * (inverse - law) / root
        form = scaled + scaled.T - np.eye(len(law))
        if values is None:
            return float(max(np.linalg.eigvalsh(form).max(), 0))
        values = inputs.numbers("values", values)
        if values.shape != (len(self.matrix),) or np.ptp(values[states]) == 0:
            raise InputError(
                f"values must be {len(self.matrix)} numbers that are not all the same."
            )
        centred = root * (values[states] - law @ values[states])
        return float(centred @ form @ centred / (centred @ centred))

    def run(self, starts: ArrayLike, draws: int, rng: Generator) -> Array:
        """States `(chain, draw)`, a chain from each of `starts`, which are its first draws."""
        edges, path = self.matrix.cumsum(1)[:, :-1], [self._states(starts)]
        for uniforms in rng.random((draws - 1, len(path[0]), 1)):
            path.append((uniforms >= edges[path[-1]]).sum(1))
        return np.column_stack(path)

    def _states(self, given: ArrayLike) -> Array:
        states = np.asarray(given)
        if states.ndim != 1 or not np.isin(states, range(len(self.matrix))).all():
            raise InputError(
                f"Starts must be a list of states, 0 to {len(self.matrix) - 1}: {given!s}."
            )
        return states.astype(int)

    @cached_property
    def _closed_classes(self) -> list[Array]:
        count, label = csgraph.connected_components(self.matrix > 0, connection="strong")
        start, end = np.nonzero(self.matrix)
        leaky = label[start][label[start] != label[end]]
        return [np.flatnonzero(label == closed) for closed in np.setdiff1d(range(count), leaky)]

    @property
    def _recurrent(self) -> Array:
        if len(self._closed_classes) > 1:
            sets = " and ".join(str(states.tolist()) for states in self._closed_classes[:2])
            raise InputError(
                f"There is no unique stationary distribution: the chain never leaves {sets}."
            )
        return self._closed_classes[0]

    @property
    def _converges(self) -> bool:
        return len(self._closed_classes) == 1 and self.period == 1
