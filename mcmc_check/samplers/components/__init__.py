"""A mixture's components, each a slot that items join and leave.

The samplers call the functions here, and Numba picks the family's own version when it compiles.
A family is a module with a `Components` tuple and a function of each of these names.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from numba.extending import overload

from mcmc_check.core import Array
from mcmc_check.core.jit import INLINED, inlined
from mcmc_check.samplers.components import gaussian, multinomial


def family_of(prior: Any) -> ModuleType:
    return gaussian if hasattr(prior, "inverse_scale") else multinomial


def _by_family(name: str) -> Callable[..., Any]:
    def function(components: Any, *arguments: Any) -> Any:
        raise TypeError(f"{name} can only be called from compiled code")

    function.__name__ = function.__qualname__ = name

    @overload(function, jit_options=INLINED)
    def choose(components, *arguments):  # type: ignore[no-untyped-def]  # Numba compares the two
        family = gaussian if components.instance_class is gaussian.Components else multinomial
        own = getattr(family, name)
        return lambda components, *arguments: own(components, *arguments)

    return function


clear = _by_family("clear")  # (components, slot)
add = _by_family("add")  # (components, slot, row)
remove = _by_family("remove")  # (components, slot, row) -> whether the slot is still accurate
log_predictive = _by_family("log_predictive")  # (components, slot, row), parameters integrated out
load = _by_family("load")  # (components, slot, packed parameters)
draw_parameters = _by_family("draw_parameters")  # (components, slot, rng), given its members
log_density = _by_family("log_density")  # (components, slot, row), under its parameters


@inlined
def refill(components: Any, z: Array, n_slots: int, first_row: int) -> None:
    """Compute every slot afresh. Doing so each sweep keeps rounding from building up."""
    for slot in range(n_slots):
        clear(components, slot)
    for item in range(len(z)):
        add(components, z[item], first_row + item)


@inlined
def take_out(components: Any, z: Array, item: int, first_row: int) -> None:
    """Remove an item from the slot that `z` gives it."""
    slot = z[item]
    if not remove(components, slot, first_row + item):
        clear(components, slot)
        for other in range(len(z)):
            if z[other] == slot and other != item:
                add(components, slot, first_row + other)
