"""The bootstrap filter (Gordon, Salmond and Smith, 1993).

Particles move by the model's own dynamics, and are weighed by the observation's likelihood. The
product over time of their mean weight is an unbiased estimate of the marginal likelihood.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator
from numpy.typing import ArrayLike

from mcmc_check.core import Array
from mcmc_check.draws.arviz_data import ArviZData
from mcmc_check.samplers.general.linear_gaussian import Regimes
from mcmc_check.samplers.general.particles import Filter, Observations, Particles, run_filter
from mcmc_check.samplers.general.proposals import Values, logs, named


@dataclass(frozen=True)
class StateSpace:
    """A model whose functions take all the particles at once, as an array or a dict of arrays.

    Args:
        initial: `initial(rng, size)`, the state at the first observation.
        transition: `transition(particles, rng)`, the state at the next.
        log_likelihood: `log_likelihood(particles, observation)`, the log likelihood of each
            particle.

    >>> walk = mc.samplers.StateSpace(
    ...     lambda rng, size: np.zeros(size), lambda x, rng: rng.normal(x), stats.norm.logpdf
    ... )
    """

    initial: Callable[[Generator, int], Values]
    transition: Callable[[Any, Generator], Values]
    log_likelihood: Callable[[Any, Any], ArrayLike]


def bootstrap_filter(
    model: object,
    observations: Observations,
    *,
    particles: int = 1000,
    repetitions: int = 200,
    seed: int | None = None,
) -> ArviZData:
    """Run the bootstrap particle filter, and return ArviZ data with one chain for each repetition.

    The draws are the particles at the last time. The group `filtering` has summaries at every time.

    Args:
        model: A `StateSpace`, a `LinearGaussian` or a `SwitchingLinearGaussian`.
        observations: One observation for each time.
        particles, repetitions, seed: The number of particles, the number of independent filters to
            run, and the random seed.

    >>> from reference_models import LinearGaussian
    >>> run = mc.samplers.bootstrap_filter(LinearGaussian(1, 1, 1, 1), [0.3, 1.2], repetitions=4)
    """
    return run_filter(*bootstrap(model, observations), particles, repetitions, seed)


def bootstrap(model: object, observations: Observations) -> tuple[Filter, Observations]:
    if not isinstance(model, StateSpace):
        regimes = Regimes.of(model)
        model = StateSpace(regimes.initial, regimes.transition, regimes.log_likelihood)
        observations = regimes.checked(observations)
    as_dict = True  # whether that is the model's own form, which its first particles show

    def advance(
        before: Particles | None, seen: object, rng: Generator, size: int
    ) -> tuple[Particles, Array]:
        nonlocal as_dict
        if before is None:
            now = model.initial(rng, size)
            as_dict = isinstance(now, Mapping)
        else:
            now = model.transition(before if as_dict else before["x"], rng)
        return named(now, size), logs("log_likelihood", model.log_likelihood(now, seen), size)

    return Filter(advance), observations
