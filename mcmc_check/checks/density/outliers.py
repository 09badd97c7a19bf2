"""A few wild draws, which can ruin a mean and yet hardly move a bounded statistic.

For a one-to-one map T, p(Tx)|T'| / p(x) has a mean of at most 1 under p. So by Markov's inequality,
draws that gain greatly in density when drawn towards the centre are rare, whatever the tails are.
"""

import numpy as np

from mcmc_check.checks.density.problem import Problem
from mcmc_check.checks.density.support import Element
from mcmc_check.checks.density.target import take
from mcmc_check.core import Array

_FAR = 4.5  # widths from the centre
_LEVEL = 0.01  # a bound on the chance of an alarm, which in practice is far lower
_CONTRACTIONS = (2, 10, 1000)
_EXAMINED = 5


def wild_elements(problem: Problem, tolerance: float) -> list[Element]:
    """Elements whose mean or sd is spoiled by draws that the density all but rules out."""
    variables = [variable for variable in problem.support.variables if variable.levels is None]
    count, found = sum(len(variable.free) for variable in variables), []
    for variable in variables:
        for element in variable.free.tolist():
            position = variable.positions(problem.states[variable.name], np.array([element]))[:, 0]
            distance = np.abs(problem.features.scales[variable.name].scores(position, element))
            far = distance > _FAR
            if (
                not far.any()
                or far.mean() > 0.25
                or not _matter(problem.values_of(variable.name, element), far, tolerance)
            ):
                continue
            rows = np.argsort(-distance)[: min(_EXAMINED, far.sum())]
            gains = np.sort(_gains(problem, rows))[::-1]
            if (gains > np.log(len(far) * count / _LEVEL / np.arange(1, len(rows) + 1))).any():
                found.append((variable.name, element))
    return found


def _matter(values: Array, far: Array, tolerance: float) -> bool:
    bulk = values[~far]
    with np.errstate(over="ignore", invalid="ignore"):
        shift, sd = abs(values.mean() - bulk.mean()), values.std()
    return not (shift <= tolerance / 2 * bulk.std() and sd <= (1 + tolerance) * bulk.std())


def _gains(problem: Problem, rows: Array) -> Array:
    """The log of that ratio for the best contraction of each draw's far elements."""
    states, gains = take(problem.states, rows), []
    for factor in _CONTRACTIONS:
        moved, log_jacobian = dict(states), np.zeros(len(rows))
        for variable in problem.support.variables:
            if variable.levels is None and not (variable.integer and variable.constraints.sums):
                scale, free = problem.features.scales[variable.name], variable.free
                offsets = variable.positions(states[variable.name], free) - scale.centre[free]
                far = np.abs(offsets) > _FAR * scale.width[free]
                by = -offsets * far * (1 - 1 / factor)
                moved[variable.name], part = variable.shifted(states[variable.name], free, by)
                log_jacobian += part - far.sum(1) * np.log(factor)
        gains.append(problem.target(moved) + log_jacobian - problem.log_density[rows])
    return np.asarray(np.max(gains, axis=0) - np.log(len(_CONTRACTIONS)))
