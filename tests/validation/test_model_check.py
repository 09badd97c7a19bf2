"""A Poisson rate under Gamma(3, rate 2), beside a normal mean that nothing gets wrong."""

import numpy as np
import pytest

import mcmc_check as mc
from tests.helpers import codes

DATA = {"y": np.array([1, 0, 3, 2]), "x": 0.3}


def simulator(scale=1 / 2, exposure=1):
    def simulate(rng):
        rate, mu = rng.gamma(3, scale), rng.normal()
        return {"rate": rate, "mu": mu}, {"y": rng.poisson(rate * exposure, 4), "x": rng.normal(mu)}

    return simulate


def log_prior(state):
    return 2 * np.log(state["rate"]) - 2 * state["rate"] - state["mu"] ** 2 / 2


def log_likelihood(state, data):
    counts = data["y"].sum() * np.log(state["rate"]) - len(data["y"]) * state["rate"]
    return counts - (data["x"] - state["mu"]) ** 2 / 2


def sampler(shape=3):
    def step(state, data, rng):
        rate = rng.gamma(shape + data["y"].sum(), 1 / (2 + len(data["y"])))
        return {"rate": rate, "mu": rng.normal(data["x"] / 2, 0.5**0.5)}

    return step


@pytest.fixture
def options(seed):
    return {"seed": seed, "workers": 1, "replicates": 3000}


@pytest.mark.parametrize("slip", [{"scale": 2}, {"scale": 0.6}, {"exposure": 1.3}])
def test_a_slip_in_the_simulator_is_named_and_is_not_the_samplers(slip, options):
    model = mc.Model(simulator(**slip), log_prior, log_likelihood)
    result = mc.validate(sampler(), model, **options)
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "model_disagrees")
    assert result.findings[0].variables == ("rate",)


def test_a_slip_in_the_density_is_not_the_samplers_either(options):
    model = mc.Model(simulator(), lambda s: log_prior(s) + 2 * np.log(s["rate"]), log_likelihood)
    result = mc.check(sampler(), model, DATA, **options)
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "model_disagrees")


def test_a_slip_in_simulate_data_is_not_the_samplers(options):
    def simulate_data(state, rng):
        return {"y": rng.poisson(2 * state["rate"], 4), "x": rng.normal(state["mu"])}

    model = mc.Model(simulator(), log_prior, log_likelihood, simulate_data=simulate_data)
    result = mc.validate(sampler(), model, **options | {"replicates": 8000})
    assert result.verdict == "inconclusive"
    assert "`simulate` and `simulate_data` disagree" in result.findings[0].message


def test_a_sampler_that_follows_neither_part_still_fails(options):
    model = mc.Model(simulator(scale=2), log_prior, log_likelihood)
    result = mc.check(sampler(shape=1), model, DATA, **options)
    assert result.verdict == "fail"
    assert "model_disagrees" in codes(result)


def test_a_sound_model_does_not_excuse_a_wrong_sampler(options):
    model = mc.Model(simulator(), log_prior, log_likelihood)
    result = mc.validate(sampler(shape=4), model, **options)
    assert result.verdict == "fail"
    assert "model_disagrees" not in codes(result)


def test_with_a_simulator_alone_neither_side_is_blamed(options):
    result = mc.validate(sampler(), mc.Model(simulator(scale=2)), **options)
    assert result.verdict == "fail"
    assert result.headline == "The step and the model's simulator disagree."


@pytest.mark.parametrize(("guarded", "verdict"), [(False, "inconclusive"), (True, "fail")])
def test_a_step_may_go_where_the_density_does_and_the_simulator_does_not(guarded, verdict, options):
    def simulate(rng):
        mu = abs(rng.normal())
        return {"mu": mu}, {"x": rng.normal(mu)}

    def log_density(state, data):
        if guarded and state["mu"] < 0:
            return -np.inf
        return -(state["mu"] ** 2 + (data["x"] - state["mu"]) ** 2) / 2

    def step(state, data, rng):
        return {"mu": rng.normal(data["x"] / 2, 0.5**0.5)}

    model = mc.Model(simulate, log_density=log_density)
    assert mc.validate(step, model, **options).verdict == verdict


def test_calibration_does_not_blame_a_fit_for_the_simulator(seed):
    def fit(data, rng):
        return {"rate": rng.gamma(3 + data["y"].sum(), 1 / 6, 40)}

    model = mc.Model(simulator(scale=2), log_prior, log_likelihood)
    result = mc.calibrate(fit, model, replicates=150, seed=seed, workers=1)
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "model_disagrees")
