"""What validation says that it would have seen, it sees."""

import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from benchmarks.resolution import caught
from tests.helpers import codes


@pytest.fixture
def validate(seed):
    return lambda step, model, **more: mc.validate(
        step, model, seed=seed, workers=1, **{"replicates": 4000} | more
    )


def regression(rng):
    """The posterior is 140 times narrower than the prior, and no linear clue predicts it."""
    beta, x = rng.normal(0, 10, 2), rng.normal(size=(200, 2))
    return {"beta": beta}, {"x": x, "y": x @ beta + rng.normal(size=200)}


@pytest.mark.parametrize(("width", "verdict"), [(1, "pass"), (1 / 14, "fail"), (0.7, "fail")])
def test_a_wrong_width_fails_with_a_simulator_alone(width, verdict, validate):
    def step(state, data, rng):
        covariance = np.linalg.inv(data["x"].T @ data["x"] + np.eye(2) / 100)
        noise = np.linalg.cholesky(covariance) @ rng.normal(size=2)
        return {"beta": covariance @ data["x"].T @ data["y"] + width * noise}

    result = validate(step, mc.Model(regression))
    assert result.verdict == verdict, result


def vector(size):
    return mc.Model(lambda rng: ({"x": rng.normal(size=size)}, {}))


def test_any_element_of_a_long_vector_is_watched(validate):
    wrong = validate(
        lambda s, d, rng: {"x": rng.normal(0.5 * (np.arange(700) == 698))}, vector(700)
    )
    assert "`x[698]` comes out too large" in wrong.findings[0].message


def test_any_pair_is_watched(validate):
    def step(state, data, rng):
        x = rng.normal(size=40)
        x[23] = 0.6 * x[22] + 0.8 * x[23]
        return {"x": x}

    assert (
        "`x[22]` and `x[23]` are too positively" in validate(step, vector(40)).findings[0].message
    )


def test_the_rounding_in_a_total_of_zero_is_no_error(validate):
    def centred(rng, times):
        x = rng.normal(size=4)
        for _ in range(times):
            x -= x.mean()
        return {"x": x}

    model = mc.Model(lambda rng: (centred(rng, 1), {}))
    assert validate(lambda s, d, rng: centred(rng, 3), model).verdict == "pass"


def test_a_flag_too_rare_to_resolve_in_its_own_sd_is_named(validate):
    model = mc.Model(lambda rng: ({"x": rng.normal(), "z": int(rng.random() < 1e-6)}, {}))
    result = validate(lambda s, d, rng: model.simulate(rng)[0], model, replicates=20_000)
    assert (result.verdict, "rare_flags" in codes(result)) == ("pass", True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "error"),
    [
        ("`validate`", "shift"),
        ("`validate`", "flag of 0.01"),
        ("`validate`, narrow posterior", "wider"),
    ],
)
def test_an_error_of_the_stated_resolution_fails(method, error, seed):
    assert 10 - caught(method, error, 10, seed)[0]["fail"] <= stats.binom.isf(1e-5, 10, 0.01)
