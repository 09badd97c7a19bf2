"""The Rao-Blackwellised particle filter, for switching linear Gaussian models.

Given its regimes the model is linear, so a particle draws only those, and carries a Kalman filter
for the rest. Its weight is the observation's density with the continuous state integrated out.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array
from mcmc_check.draws.arviz_data import ArviZData
from mcmc_check.samplers.general.linear_gaussian import Regimes, log_normal, noise, root, times
from mcmc_check.samplers.general.particles import Filter, Observations, Particles, run_filter


def rao_blackwellised_filter(
    model: object,
    observations: Observations,
    *,
    particles: int = 200,
    repetitions: int = 200,
    seed: int | None = None,
) -> ArviZData:
    """Run a Rao-Blackwellised particle filter. The result has the form of `bootstrap_filter`'s.

    The last `x` is drawn from each particle's normal distribution.

    Args:
        model: A `SwitchingLinearGaussian`, or a `LinearGaussian` for a single regime.
        observations, particles, repetitions, seed: As in `bootstrap_filter`.

    >>> from reference_models import LinearGaussian
    >>> run = mc.samplers.rao_blackwellised_filter(LinearGaussian(1, 1, 1, 1), [0.3], repetitions=4)
    """
    regimes = Regimes.of(model)
    method = Filter(
        partial(_advance, regimes),
        lambda now: regimes.as_state(now["x"], now["regime"]),
        lambda now, rng: regimes.as_state(
            now["x"] + noise(root(now["covariance"]), rng), now["regime"]
        ),
    )
    return run_filter(method, list(regimes.checked(observations)), particles, repetitions, seed)


def _advance(
    model: Regimes, before: Particles | None, seen: Array, rng: Generator, size: int
) -> tuple[Particles, Array]:
    """`x` is each particle's Kalman mean."""
    regime = model.next_regimes(before, rng, size)
    if before is None:
        mean, covariance = model.initial_mean[regime], model.initial_covariance[regime]
    else:
        dynamics = model.dynamics[regime]
        mean = times(dynamics, before["x"])
        covariance = dynamics @ before["covariance"] @ dynamics.mT + model.dynamics_noise[regime]
    observation = model.observation[regime]
    residual = seen - times(observation, mean)
    spread = observation @ covariance @ observation.mT + model.observation_noise[regime]
    precision = np.linalg.inv(spread)
    gain = covariance @ observation.mT @ precision
    # Joseph's form subtracts no covariances, and so survives a diffuse prior.
    left = np.eye(mean.shape[1]) - gain @ observation
    covariance = left @ covariance @ left.mT + gain @ model.observation_noise[regime] @ gain.mT
    now = {"regime": regime, "x": mean + times(gain, residual), "covariance": covariance}
    return now, log_normal(residual, precision, np.linalg.slogdet(spread)[1])
