"""What the methods that draw many values at once share: proposals, and the form of results.

Values are an array with one draw along its first axis, which the result calls `x`, or a dict of
such arrays. Densities take all the values at once, and return a log for each.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypedDict

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcmc_check.core import Array, InputError, arguments
from mcmc_check.core.streams import stream
from mcmc_check.draws import Draws
from mcmc_check.draws.weights import with_checked_weights

LogDensity = Callable[[Any], ArrayLike]
Values = ArrayLike | Mapping[str, ArrayLike]
Chain = tuple[dict[str, Array], dict[str, Array]]  # variables, and the sampler's records of them


class Sizes(TypedDict, total=False):
    chains: int
    draws: int
    seed: int | None


class Frozen(Protocol):
    """A frozen SciPy distribution."""

    @property
    def rvs(self) -> Callable[..., Array]: ...


@dataclass(frozen=True)
class Proposal:
    """A distribution to propose from. A frozen SciPy distribution serves as well.

    Args:
        draw: `draw(rng, size)`, an array with draws along its first axis, or a dict of them.
        log_density: `log_density(values)`, the log density of each of those draws.

    >>> uniform = mc.samplers.Proposal(lambda rng, size: rng.random(size), np.zeros_like)
    """

    draw: Callable[[Generator, int], Values]
    log_density: LogDensity

    @classmethod
    def of(cls, given: "Proposal | Frozen") -> "Proposal":
        if isinstance(given, Proposal):
            return given
        discrete = hasattr(getattr(given, "dist", given), "pmf")
        density = getattr(given, "logpmf" if discrete else "logpdf", None)
        if density is None or not hasattr(given, "rvs"):
            raise InputError(
                "A proposal must be a frozen SciPy distribution or a Proposal(draw, log_density), "
                f"not {type(given).__name__}."
            )
        if hasattr(given, "dist"):  # of one variable; vector parameters make independent ones
            shape = np.shape(given.rvs(random_state=np.random.default_rng(0)))
            return cls(
                lambda rng, size: given.rvs(size=(size, *shape), random_state=rng),
                lambda x: density(x).reshape(len(x), -1).sum(1),
            )
        draws_last = type(given).__name__.startswith(("dirichlet_frozen", "wishart", "invwishart"))
        return cls(
            lambda rng, size: given.rvs(size=size, random_state=rng),
            lambda x: density(np.moveaxis(x, 0, -1) if draws_last else x),
        )

    def log_ratios(self, log_target: LogDensity, values: Values, size: int) -> Array:
        """The log ratios of the target's density to the proposal's."""
        ours = logs("The proposal's log density", self.log_density(values), size)
        if (ours == -np.inf).any():
            raise InputError("The proposal drew a value to which its own density gives zero.")
        return logs("log_target", log_target(values), size) - ours


def logs(what: str, values: Values, size: int) -> Array:
    found = np.asarray(values, dtype=float)
    if found.shape != (size,):
        raise InputError(f"{what} must give one number a draw, shape ({size},), not {found.shape}.")
    if not (found < np.inf).all():
        raise InputError(
            f"{what} gave {found[~(found < np.inf)][0]}. For zero density, return -inf."
        )
    return found


def named(values: Values, size: int) -> dict[str, Array]:
    columns = values if isinstance(values, Mapping) else {"x": values}
    for name, column in columns.items():
        if np.shape(column)[:1] != (size,):
            raise InputError(
                f"{size} draws of `{name}` were asked for, but it has shape {np.shape(column)}."
            )
    return {name: np.asarray(column) for name, column in columns.items()}


def taken(columns: Mapping[str, Array], picks: Array) -> dict[str, Array]:
    return {name: column[picks] for name, column in columns.items()}


def streams(seed: int | None, chains: int, name: str = "chains") -> list[Generator]:
    seed = arguments.chosen_seed(seed)
    return [stream(seed, "direct", chain) for chain in range(arguments.count(name, chains))]


def gathered(chains: Sequence[Chain], **fields: Any) -> Draws:
    variables, stats = (
        {name: np.stack([part[name] for part in parts]) for name in parts[0]}
        for parts in zip(*chains)
    )
    return with_checked_weights(replace(Draws(variables, stats), **fields), "the draws")
