"""One element's true conditional, given the rest of a state: by enumeration or by quadrature."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from mcmc_check.checks.density.moves import Move
from mcmc_check.checks.density.target import States, Target, size_of, take
from mcmc_check.checks.density.variables import Variable
from mcmc_check.core import Array

_SEARCH = np.linspace(-7, 7, 23)  # the grids are the hyperbolic sines of these, times a width
_REACH = 3.6
_SEARCHES = 8
_UNRESOLVED = 0.6  # of the mass on one point
_AT_ONCE = 1_000_000  # values


@dataclass(frozen=True)
class Element:
    """With a `partner`, what is read of a label is whether it equals that other one."""

    variable: Variable
    at: int
    partner: int | None = None

    @property
    def move(self) -> Move:
        return Move(self.variable, self.at, np.ones(1))

    def read(self, states: States) -> Array:
        flat = states[self.variable.name].reshape(size_of(states), -1)
        if self.partner is None:
            return flat[:, self.at].astype(float)
        return np.asarray(flat[:, self.at] == flat[:, self.partner], float)


@dataclass(frozen=True)
class Conditionals:
    """The arrays are `(state, point)`."""

    steps: Array  # from the state to each point, on the scale on which the element moves
    values: Array
    probabilities: Array

    @property
    def moments(self) -> tuple[Array, Array]:
        """The mean and the sd of the steps."""
        mean = np.vecdot(self.probabilities, self.steps)
        return mean, np.sqrt(np.vecdot(self.probabilities, (self.steps - mean[:, None]) ** 2))


def conditionals(
    target: Target, element: Element, states: States, width: float, points: int
) -> Conditionals:
    """`width` is a first guess at their sd, which may be wrong by many powers of ten."""
    if (levels := element.variable.levels) is not None:
        steps = levels - element.move.position(states)[:, None]
        return _on_grid(target, element, states, steps, np.zeros(1))
    size, whole = size_of(states), element.variable.integer
    centres, widths, rows = np.zeros(size), np.full(size, width), np.arange(size)
    for _ in range(_SEARCHES):
        steps = centres[rows, None] + widths[rows, None] * np.sinh(_SEARCH)
        steps = steps.round() if whole else steps
        found = _on_grid(target, element, take(states, rows), steps, np.log(np.cosh(_SEARCH)))
        peak = found.probabilities.argmax(1)
        spacing = widths[rows] * np.cosh(_SEARCH[peak]) * (_SEARCH[1] - _SEARCH[0])
        centres[rows], sd = found.moments
        widths[rows] = np.maximum(sd, spacing / 8)
        coarse = (found.probabilities.max(1) > _UNRESOLVED) | (spacing > 2 * sd)
        if not len(rows := rows[coarse & ~(whole & (spacing <= 1))]):
            break
    if whole:
        strides = np.ceil(12 * widths / points)[:, None]
        steps = centres.round()[:, None] + strides * (np.arange(points) - points // 2)
        return _on_grid(target, element, states, steps, np.zeros(1))
    grid = np.linspace(-_REACH, _REACH, points)
    steps = centres[:, None] + widths[:, None] * np.sinh(grid)
    return _on_grid(target, element, states, steps, np.log(np.cosh(grid)))


def _on_grid(
    target: Target, element: Element, states: States, steps: Array, log_weights: Array
) -> Conditionals:
    owners, flat = np.repeat(np.arange(len(steps)), steps.shape[1]), steps.ravel()
    length = max(_AT_ONCE // sum(values[0].size for values in states.values()), 1)
    values, logs = np.zeros((2, len(flat)))
    for start in range(0, len(flat), length):
        part = slice(start, start + length)
        moved, log_jacobian = element.move.stepped(take(states, owners[part]), flat[part])
        values[part] = element.read(moved)
        logs[part] = target(moved, np.isfinite(log_jacobian)) + log_jacobian
    logs = logs.reshape(steps.shape) + log_weights
    nowhere = ~np.isfinite(logs).any(1)  # so the state stays where it is
    logs[nowhere] = np.where(np.abs(steps) == np.abs(steps).min(1)[:, None], 0, -np.inf)[nowhere]
    return Conditionals(steps, np.nan_to_num(values).reshape(steps.shape), softmax(logs, axis=1))
