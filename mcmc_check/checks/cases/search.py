"""Looking through some states and data sets for the one that shows an error most plainly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.cases.case import CLEAR, Case
from mcmc_check.checks.cases.examine import Attempt, Examination, examine
from mcmc_check.checks.cases.simplify import fewer_observations, rounded_data, rounded_state
from mcmc_check.checks.density.quadrature import Element
from mcmc_check.checks.density.support import Element as Place
from mcmc_check.checks.density.target import States, Target
from mcmc_check.checks.density.variables import Variable
from mcmc_check.core import Array
from mcmc_check.models import Batch, ResolvedModel

_GLANCE = 100  # draws; a gross error needs no more
_SHOWN = {True: 2000, False: 400}  # at the least, by whether the update has a name
_MOST_DRAWS = 5000
_FOR_A_SMALL_ERROR = 20_000
_PLAIN = 9.0  # a score at which the search stops
_CALLS = 120_000  # of the density, in the search
_CONFIRMATIONS = 2
_CONTINUOUS, _LISTED = 3, 12  # elements examined in one attempt


@dataclass(frozen=True)
class Search:
    model: ResolvedModel
    names: list[str]  # of the variables that the updates return
    variables: list[Variable]  # those of them that the density can move
    suspects: list[Place]  # the likeliest first
    labels: Sequence[str]  # the variables whose values are exchangeable
    simulated: bool
    rng: Generator

    def best(self, attempts: list[Attempt], together: int = 1) -> Case | None:
        """The first `together` attempts are all made, however soon one of them shows an error.

        A case is chosen on some draws and shown with others, so that it is not overstated.
        """
        ranked = sorted(self._glances(attempts, together), key=lambda found: -abs(found.z))
        shown = []
        for found in ranked[:_CONFIRMATIONS]:
            draws = int(
                np.clip(_GLANCE * (_PLAIN / max(abs(found.z), 1)) ** 2, _GLANCE, _MOST_DRAWS)
            )
            found = self._again(found, found.attempt, draws) if draws > _GLANCE else found
            if abs(found.z) >= CLEAR:
                found = self._smallest(found, draws)
            if draws < (least := _SHOWN[found.attempt.update is not None]):
                found = self._again(found, found.attempt, least)
            shown.append(found)
            if abs(found.z) >= CLEAR:
                break
        if not shown:
            return None
        found = max(shown, key=lambda f: abs(f.z))
        if abs(found.z) < CLEAR:
            found = self._again(found, found.attempt, _FOR_A_SMALL_ERROR)
        return Case.of(found, self.simulated)

    def without_density(self, attempts: list[Attempt]) -> Case | None:
        """The draws that lie furthest from the simulated value, which is all that is known."""
        best, furthest = None, -1.0
        for attempt in attempts:
            if (path := attempt.run(self.names, _GLANCE, self.rng)) is None:
                continue
            for name, at in self._places(attempt.changed(path))[:_LISTED]:
                drawn = path[name].reshape(_GLANCE, -1)[:, at].astype(float)
                simulated = float(np.ravel(attempt.state[name])[at])
                distance = abs(drawn.mean() - simulated) / (drawn.std() or np.inf)
                if distance > furthest:
                    best, furthest = Case.beside(attempt, name, at, drawn, simulated), distance
            if furthest > CLEAR:
                break
        return best

    def _glances(self, attempts: list[Attempt], together: int) -> Iterator[Examination]:
        calls, plain = 0, False
        for number, attempt in enumerate(map(self._rounded, attempts)):
            if number >= together and (plain or calls > _CALLS):
                return
            if (path := attempt.run(self.names, _GLANCE, self.rng)) is None:
                continue
            target = Target(self.model, attempt.data)
            for element in self._elements(attempt, path):
                found = examine(attempt, path, target, element)
                calls += found.calls
                if not found.underflows:
                    plain = plain or abs(found.z) >= _PLAIN
                    yield found

    def _again(self, found: Examination, attempt: Attempt, draws: int) -> Examination:
        if (path := attempt.run(self.names, draws, self.rng)) is None:
            return replace(found, z=0.0)
        return examine(attempt, path, Target(self.model, attempt.data), found.element)

    def _smallest(self, found: Examination, draws: int) -> Examination:
        """With as few observations as still show the same error."""
        path = found.attempt.run(self.names, 5, self.rng)
        if path is None or self.model.vectorised:
            return found
        states = Batch([{n: found.attempt.state[n] for n in self.names}]) + Batch(columns=path)
        for data in fewer_observations(self.model, states, found.attempt.data):
            smaller = self._again(found, replace(found.attempt, data=data), draws)
            alike = smaller.statistic == found.statistic and smaller.z * found.z > 0
            if alike and abs(smaller.z) >= CLEAR + 1:
                return smaller
        return found

    def _rounded(self, attempt: Attempt) -> Attempt:
        state = rounded_state(attempt.state, self.variables)
        data = rounded_data(attempt.data) if self.simulated else attempt.data
        states = Batch([{name: state[name] for name in self.names}]).columns
        possible = np.isfinite(Target(self.model, data)(states)[0])
        return replace(attempt, state=state, data=data) if possible else attempt

    def _elements(self, attempt: Attempt, path: States) -> list[Element]:
        variables = {variable.name: variable for variable in self.variables}
        listed: list[Element] = []
        continuous: list[Element] = []
        for name, at in self._places(attempt.changed(path)):
            variable = variables.get(name)
            if variable is None or at not in variable.free or variable.renumbered:
                continue
            if variable.levels is not None:
                shared = (name in self.labels or variable.clusters) and len(variable.free) > 1
                others = variable.free[variable.free != at]
                listed.append(
                    Element(variable, at, int(self.rng.choice(others)) if shared else None)
                )
            elif not (variable.integer and variable.constraints.sums):
                continuous.append(Element(variable, at))
        return listed[:_LISTED] + continuous[: max(_CONTINUOUS, len(variables))]

    def _places(self, changed: dict[str, Array]) -> list[tuple[str, int]]:
        """The chief suspects, then one element of each variable in turn."""
        named = [(n, at) for n, at in self.suspects if at is not None and at in changed.get(n, ())]
        order = dict.fromkeys(
            [name for name, _ in self.suspects if name in changed] + list(changed)
        )
        shuffled = {name: self.rng.permutation(changed[name])[:_LISTED].tolist() for name in order}
        chief = {name for name, _ in named[:2]}
        rest = [
            (name, own[turn])
            for turn in range(_LISTED)
            for name, own in sorted(shuffled.items(), key=lambda item: item[0] in chief)
            if turn < len(own)
        ]
        return list(dict.fromkeys([*named[:2], *rest]))
