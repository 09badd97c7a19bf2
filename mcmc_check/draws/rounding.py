"""Values so near to 0 or 1 that right code may round them onto it.

Under a sparse prior most of a Dirichlet's draws are far below 1e-16. One generator returns them as
they are, and another as zero. Neither is wrong, so no test may tell them apart.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mcmc_check.core import Array

_OF_PROBABILITY = 1e-7  # which allows for single precision
_OF_POSITIVE = 1e-30


@dataclass(frozen=True)
class Edges:
    """For each variable that crowds against 0 or 1, the range in which it can be trusted."""

    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, *samples: Mapping[str, Array]) -> "Edges":
        """A value of exactly 0 or 1 is no sign of crowding, as it may be a point mass."""
        ranges = {}
        for name in samples[0]:
            sides = [sample[name] for sample in samples]
            if not all(x.dtype.kind == "f" and x.size and x.min() >= 0 for x in sides):
                continue
            top = max(float(x.max()) for x in sides)
            floor = top * _OF_PROBABILITY if top <= 1 else _OF_POSITIVE
            ceiling = 1 - _OF_PROBABILITY if top <= 1 else np.inf
            if any(((x > 0) & (x < floor)).any() or ((x > ceiling) & (x < 1)).any() for x in sides):
                ranges[name] = floor, ceiling
        return cls(ranges)

    def touched(self, variables: Mapping[str, Array], leading: int) -> Array:
        """Which draws, along the `leading` axes, have a value that was rounded onto an edge."""
        shape = next(iter(variables.values())).shape[:leading]
        found = np.zeros(shape, bool)
        for name in self.ranges.keys() & variables.keys():
            values = variables[name].reshape(*shape, -1)
            found |= ((values == 0) | ((values == 1) & (self.ranges[name][1] < 1))).any(-1)
        return found

    def tied(self, variables: Mapping[str, Array]) -> dict[str, Array]:
        """With all that lies beyond each range put at its end. What is impossible stays so."""
        tied = dict(variables)
        for name in self.ranges.keys() & variables.keys():
            values, (floor, ceiling) = variables[name].astype(float), self.ranges[name]
            possible = (values >= 0) & (values <= (1 + 1e-12 if ceiling < 1 else np.inf))
            tied[name] = np.where(possible, values.clip(floor, ceiling), values)
        return tied

    def nudged(self, variables: Mapping[str, Array]) -> dict[str, Array]:
        """With each 0 and 1 moved just inside, where a density's logarithms are finite."""
        moved = dict(variables)
        for name in self.ranges.keys() & variables.keys():
            values = np.where(variables[name] == 0, 1e-300, variables[name].astype(float))
            moved[name] = np.where((values == 1) & (self.ranges[name][1] < 1), 1 - 1e-16, values)
        return moved
