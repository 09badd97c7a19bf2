import numpy as np
import pytest

import mcmc_check as mc
from benchmarks.chains import autoregression
from tests.helpers import codes


def simulate(rng):
    mu = rng.normal()
    return {"mu": mu}, {"y": rng.normal(mu, size=3)}


MODEL = mc.Model(simulate)


def conjugate(shift=0.0, scale=1.0, correlation=0.0, draws=100):
    def fit(data, rng):
        noise = autoregression(rng, correlation, (2, draws))
        return {"mu": data["y"].sum() / 4 + (shift + scale * noise) / 2}

    return fit


@pytest.fixture
def calibrate(seed):
    return lambda fit, model=MODEL, **more: mc.calibrate(fit, model, seed=seed, workers=1, **more)


def test_a_right_fit_passes_even_if_autocorrelated(calibrate):
    result = calibrate(conjugate(correlation=0.9, draws=500))
    assert result.verdict == "pass"
    assert result.thinning >= 19


@pytest.mark.parametrize(
    ("fit", "shape"),
    [
        (conjugate(scale=0.7), "too narrow"),
        (conjugate(scale=1.4), "too wide"),
        (conjugate(shift=0.3), "biased high"),
        (conjugate(shift=-1), "biased low"),
    ],
)
def test_the_shape_is_read(fit, shape, calibrate):
    result = calibrate(fit)
    assert result.verdict == "fail"
    assert f"`mu` is {shape}" in result.findings[0].message


def test_a_fit_that_returns_the_prior_fails(calibrate):
    assert calibrate(lambda data, rng: {"mu": rng.normal(size=100)}).verdict == "fail"


def test_ties_are_broken_at_random(calibrate):
    def coin(rng):
        k = rng.integers(2)
        return {"k": k}, {"seen": k if rng.random() < 0.8 else 1 - k}

    def fit(trust):
        return lambda data, rng: {
            "k": np.where(rng.random(60) < trust, data["seen"], 1 - data["seen"])
        }

    assert calibrate(fit(0.8), mc.Model(coin)).verdict == "pass"
    assert calibrate(fit(0.97), mc.Model(coin)).verdict == "fail"


def test_short_fits_and_few_replicates_settle_nothing(calibrate):
    assert "short_fits" in codes(calibrate(conjugate(correlation=0.999, draws=30), replicates=200))
    assert "too_few_replicates" in codes(calibrate(conjugate(), replicates=50))


@pytest.mark.parametrize(
    ("fit", "cause"),
    [
        (lambda data, rng: 1 / 0, "fit raised ZeroDivisionError"),
        (lambda data, rng: {"mu": np.full(9, np.nan)}, "NaN or an infinity in `mu`"),
        (lambda data, rng: {"sigma": np.ones((1, 9))}, "the model has"),
    ],
)
def test_a_broken_fit_is_named(fit, cause, calibrate):
    with pytest.raises(mc.InputError, match=cause):
        calibrate(fit)


def test_a_fit_may_keep_one_labelling(calibrate):
    def simulate(rng):
        mu = rng.normal(0, 3, 2)
        return {"mu": mu}, {"y": rng.permutation(mu) + rng.normal(size=2)}

    def fit(data, rng):
        return {"mu": rng.normal(0.9 * data["y"], 0.9**0.5, (100, 2))}

    assert calibrate(fit, mc.Model(simulate, exchangeable=["mu"])).verdict != "fail"
