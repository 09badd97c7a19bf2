"""A mixture's components, each a slot that items join and leave.

The samplers call the functions here, and Numba picks the family's own version when it compiles.
A family is a module with a `Components` tuple and a function of each of these names.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Concatenate, ParamSpec, TypeVar

from numba.extending import overload

from mcmc_check.core import Array
from mcmc_check.core.jit import INLINED, inlined
from mcmc_check.samplers.components import gaussian, multinomial

Components = gaussian.Components | multinomial.Components
_P = ParamSpec("_P")
_R = TypeVar("_R")


def family_of(prior: object) -> ModuleType:
    return gaussian if hasattr(prior, "inverse_scale") else multinomial


def _by_family(
    like: Callable[Concatenate[gaussian.Components, _P], _R],
) -> Callable[Concatenate[Components, _P], _R]:
    def function(components: Components, /, *arguments: _P.args, **keywords: _P.kwargs) -> _R:
        raise TypeError(f"{name} can only be called from compiled code")

    function.__name__ = function.__qualname__ = name = like.__name__

    @overload(function, jit_options=INLINED)
    def choose(components, *arguments):  # type: ignore[no-untyped-def]  # Numba compares the two
        family = gaussian if components.instance_class is gaussian.Components else multinomial
        own = getattr(family, name)
        return lambda components, *arguments: own(components, *arguments)

    return function


clear = _by_family(gaussian.clear)
add = _by_family(gaussian.add)
remove = _by_family(gaussian.remove)  # returns whether the slot is still accurate
log_predictive = _by_family(gaussian.log_predictive)  # with the parameters integrated out
load = _by_family(gaussian.load)  # from packed parameters
draw_parameters = _by_family(gaussian.draw_parameters)  # given the slot's members
log_density = _by_family(gaussian.log_density)  # under the slot's parameters


@inlined
def refill(components: Components, z: Array, n_slots: int, first_row: int) -> None:
    """Compute every slot afresh. Doing so each sweep keeps rounding from building up."""
    for slot in range(n_slots):
        clear(components, slot)
    for item in range(len(z)):
        add(components, z[item], first_row + item)


@inlined
def take_out(components: Components, z: Array, item: int, first_row: int) -> None:
    """Remove an item from the slot that `z` gives it."""
    slot = z[item]
    if not remove(components, slot, first_row + item):
        clear(components, slot)
        for other in range(len(z)):
            if z[other] == slot and other != item:
                add(components, slot, first_row + other)
