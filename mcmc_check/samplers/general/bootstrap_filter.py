"""The bootstrap filter (Gordon, Salmond and Smith, 1993).

Particles move by the model's own dynamics, and are weighed by the observation's likelihood. The
product over time of their mean weight is an unbiased estimate of the marginal likelihood.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from mcmc_check.core import Array
from mcmc_check.samplers.general.linear_gaussian import Regimes
from mcmc_check.samplers.general.particles import Filter, Particles, run_filter
from mcmc_check.samplers.general.proposals import logs, named


@dataclass(frozen=True)
class StateSpace:
    """Each function takes all the particles at once, as an array or a dict of arrays."""

    initial: Callable[[Generator, int], Any]  # the state at the first observation
    transition: Callable[[Any, Generator], Any]
    log_likelihood: Callable[[Any, Any], Any]  # of (particles, one observation)


def bootstrap_filter(
    model: Any,
    observations: Sequence[Any],
    *,
    particles: int = 1000,
    repetitions: int = 200,
    seed: int | None = None,
) -> Any:
    """`model` is a `StateSpace`, a `LinearGaussian` or a `SwitchingLinearGaussian`."""
    return run_filter(*bootstrap(model, observations), particles, repetitions, seed)


def bootstrap(model: Any, observations: Any) -> tuple[Filter, Any]:
    if not isinstance(model, StateSpace):
        model = Regimes.of(model)
        observations = model.checked(observations)
    as_dict = True  # whether that is the model's own form, which its first particles show

    def advance(
        before: Particles | None, seen: Any, rng: Generator, size: int
    ) -> tuple[Particles, Array]:
        nonlocal as_dict
        if before is None:
            now = model.initial(rng, size)
            as_dict = isinstance(now, Mapping)
        else:
            now = model.transition(before if as_dict else before["x"], rng)
        return named(now, size), logs("log_likelihood", model.log_likelihood(now, seen), size)

    return Filter(advance), observations
