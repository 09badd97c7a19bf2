"""Drawing from the distribution that PyMC would sample, or saying why that cannot be done."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Data, State, listing, quietly
from mcmc_check.models.pymc_graphs import Function, ancestors, depends_on, out_of_range
from mcmc_check.models.simulation import OVERFLOWS, CannotSimulateError

with quietly():
    import pymc as pm
    from pytensor.graph.basic import Variable
    from pytensor.tensor.random.type import RandomType

_TRIES = 4000
_ENOUGH = 20  # of those within the transforms' range
_SHAPE_OPS = ("Shape", "Shape_i")
_REMEDY = "`check` and `compare` can still use the model."


class _Unannotated:
    """PyTensor's virtual machine, less what makes it describe the whole graph on each error.

    That takes as long as fifty draws, and under a vague prior half of the draws may overflow.
    """

    def __init__(self, machine: Callable[[], object]) -> None:
        self._machine = machine

    def __call__(self) -> object:
        return self._machine()

    def __getattr__(self, name: str) -> object:
        if name == "position_of_error":
            raise AttributeError(name)
        return getattr(self._machine, name)


class Drawer:
    """Draws some variables given others, with randomness taken from the caller's generator."""

    def __init__(self, given: list[Variable], drawn: Mapping[str, Variable]) -> None:
        self._function, self._keys = Function(given, list(drawn.values())), list(drawn)
        self._function.compiled.vm = _Unannotated(self._function.compiled.vm)
        shared = self._function.compiled.get_shared()
        self._generators = [each for each in shared if isinstance(each.type, RandomType)]

    def seed(self, rng: Generator) -> None:
        seeds = rng.integers(2**63, size=len(self._generators))
        for generator, seed in zip(self._generators, seeds):
            generator.set_value(np.random.default_rng(seed), borrow=True)

    def __call__(self, given: Data) -> State:
        return {key: np.array(value)[()] for key, value in zip(self._keys, self._function(given))}


class JointDrawer:
    """Draws everything again while any variable is beyond its transform's range.

    PyMC does not renormalise such a variable's density, so that cut is exactly its model.
    """

    def __init__(self, model: pm.Model) -> None:
        self._free, self._observed = (
            [rv.name for rv in rvs] for rvs in (model.free_RVs, model.observed_RVs)
        )
        outside = {f"outside {rv.name}": flag for rv, flag in out_of_range(model).items()}
        self._flags = list(outside)
        self._drawer = Drawer([], {rv.name: rv for rv in model.basic_RVs} | outside)

    def seeded(self, rng: Generator) -> Callable[[], tuple[State, State]]:
        self._drawer.seed(rng)

        def draw() -> tuple[State, State]:
            for _ in range(10 * _TRIES):
                values = self._draw(rng)
                if not any(values[flag] for flag in self._flags):
                    state = {name: values[name] for name in self._free}
                    return state, {name: values[name] for name in self._observed}
            raise CannotSimulateError("No draw from the prior is within its transforms' range.")

        return draw

    def seldom_in_range(self) -> list[str]:
        """The variables that make it too slow to draw again until all are in range."""
        self._drawer.seed(rng := np.random.default_rng(0))
        flags, inside = [], 0
        for _ in range(_TRIES if self._flags else 0):
            with suppress(*OVERFLOWS):
                values = self._draw(rng)
                flags.append([values[flag] for flag in self._flags])
                if (inside := inside + (not any(flags[-1]))) >= _ENOUGH:
                    return []
        return [flag.partition(" ")[2] for flag, out in zip(self._flags, zip(*flags)) if any(out)]

    def _draw(self, rng: Generator) -> State:
        try:
            return self._drawer({})
        except OVERFLOWS:
            self._drawer.seed(rng)  # a call that fails may not move the generators on
            raise


def obstacle(model: pm.Model, drawer: Callable[[], JointDrawer]) -> str | None:
    """Why the model cannot be simulated, if it cannot."""
    for potential in model.potentials:
        return f"The Potential `{potential.name}` cannot be simulated. {_REMEDY}"
    for rv in model.basic_RVs:  # parents come first, so the first to fail is the cause
        try:
            with quietly(), suppress(*OVERFLOWS):
                pm.draw(rv, random_seed=0, mode="FAST_COMPILE")
        except NotImplementedError:
            return (
                f"`{rv.name}` cannot be simulated: it has a flat prior, or a distribution with no "
                f"way to draw from it. {_REMEDY}"
            )
    for rv in model.observed_RVs:
        for held in ancestors([model.rvs_to_values[rv]]) & set(model.data_vars):
            if any(_reads_values_of(each, held) for each in model.basic_RVs):
                return (
                    f"`{rv.name}` cannot be simulated: the model also computes with its data, "
                    f"`{held.name}`, which would keep their old values. {_REMEDY}"
                )
    if out_of_range(model) and (names := drawer().seldom_in_range()):
        return (
            f"{listing(names)} cannot be simulated: a transform truncates the distribution, and "
            f"too few draws fall in its range. {_REMEDY}"
        )
    return None


def can_redraw_data(model: pm.Model) -> bool:
    """Not if a free variable is drawn together with an observed one, or after it."""
    together = [output for rv in model.observed_RVs for output in rv.owner.outputs]
    return not any(depends_on(rv, together) for rv in model.free_RVs)


def _reads_values_of(variable: Variable, held: Variable) -> bool:
    """To take a size from it does not count."""
    seen, waiting = set(), [variable]
    while waiting:
        if (each := waiting.pop()) is held:
            return True
        if each not in seen and each.owner and type(each.owner.op).__name__ not in _SHAPE_OPS:
            seen.add(each)
            waiting += each.owner.inputs
    return False
