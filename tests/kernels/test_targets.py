import numpy as np
import pytest
from scipy import optimize

import mcmc_check as mc

TARGETS = pytest.mark.parametrize("target", mc.targets.values(), ids=mc.targets)


@TARGETS
def test_the_gradient_is_that_of_the_density(target, rng):
    points = target.draw(rng, 5)
    assert points.shape == (5, target.dim)
    slopes = [optimize.approx_fprime(x, target.log_density) for x in points]
    assert np.allclose(target.gradient(points), slopes, rtol=1e-3, atol=1e-3)
    assert np.allclose(target.log_density(points), [target.log_density(x) for x in points])


@TARGETS
def test_the_draws_follow_the_density(target, rng):
    """Under the density, a Metropolis move changes no function's mean."""
    x = target.draw(rng, 200_000 // int(target.dim**0.5))
    y = x + rng.normal(size=x.shape) * x.std(0) / target.dim**0.5
    accept = np.exp(np.minimum(target.log_density(y) - target.log_density(x), 0))[:, None]
    for function in (np.tanh, np.cos):
        change = accept * (function(y / x.std(0)) - function(x / x.std(0)))
        assert np.all(np.abs(change.mean(0)) < 6 * change.std(0) / len(x) ** 0.5)
