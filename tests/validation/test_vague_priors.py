import numpy as np
import pytest

import mcmc_check as mc
from benchmarks.textbook import logistic, normal, probit, pumps
from mcmc_check.models import initial_state, resolve_model
from tests.helpers import codes

QUICK = {"workers": 1, "replicates": 3000}


def tau_of_one_fewer(state, data, rng):
    rate = 0.001 + np.sum((data["y"] - state["mu"]) ** 2) / 2
    return state | {"tau": rng.gamma(0.001 + (len(data["y"]) - 3) / 2, 1 / rate)}


@pytest.mark.slow
def test_gibbs_under_the_bugs_priors_passes_and_says_what_was_left_out(seed):
    result = mc.validate(normal.step, normal.model, seed=seed, workers=1, replicates=6000)
    assert result.verdict == "pass", result
    assert "selected" in codes(result)


@pytest.mark.slow
def test_a_slip_under_the_bugs_priors_is_found(seed):
    result = mc.validate(normal.step | {"tau": tau_of_one_fewer}, normal.model, seed=seed, **QUICK)
    assert result.culprits == ["tau"]


@pytest.mark.slow
def test_a_simulator_that_overflows_on_some_draws_is_used_on_the_others(seed):
    def beta(state, data, rng):
        return state | {"beta": rng.gamma(20.01, 1 / (1 + state["rates"].sum()))}

    result = mc.validate(pumps.step | {"beta": beta}, pumps.model, seed=seed, **QUICK)
    assert result.culprits == ["beta"]


def test_data_that_are_nearly_always_zero_do_not_hide_a_slip(seed):
    def simulate(rng):
        rate = rng.gamma(0.001, 1000)
        return {"rate": rate}, {"y": rng.poisson(rate, 5)}

    def step(state, data, rng):
        return {"rate": rng.gamma(0.001 + data["y"].mean(), 1 / 5.001)}

    assert mc.validate(step, mc.Model(simulate), seed=seed, **QUICK).verdict == "fail"


def one_normal(rng):
    mu = rng.normal()
    return {"mu": mu}, {"y": rng.normal(mu)}


def for_positive_data(state, data, rng):
    return {"mu": rng.normal(abs(data["y"]) / 2, 0.5**0.5)}


def test_where_keeps_the_data_that_a_step_is_meant_for(seed):
    positive = mc.Model(one_normal, where=lambda data: data["y"] > 0)
    assert mc.validate(for_positive_data, positive, seed=seed, **QUICK).verdict == "pass"
    assert (
        mc.validate(for_positive_data, mc.Model(one_normal), seed=seed, **QUICK).verdict == "fail"
    )


def test_where_holds_in_calibration_too(seed):
    def fit(data, rng):
        return {"mu": rng.normal(abs(data["y"]) / 2, 0.5**0.5, 40)}

    positive = mc.Model(one_normal, where=lambda data: data["y"] > 0)
    options = {"seed": seed, "workers": 1, "replicates": 300, "tolerance": 0.6}
    assert mc.calibrate(fit, positive, **options).verdict == "pass"
    assert mc.calibrate(fit, mc.Model(one_normal), **options).verdict == "fail"


@pytest.mark.parametrize(
    ("where", "words"),
    [
        (lambda data: False, "Only 0 of"),
        (lambda data: None, "one True or False"),
        (lambda data: data["x"], "where raised KeyError"),
    ],
)
def test_a_where_that_cannot_work_is_explained(where, words):
    with pytest.raises(mc.InputError, match=words):
        mc.validate(for_positive_data, mc.Model(one_normal, where=where), **QUICK)


@pytest.mark.parametrize(("sd", "verdict"), [(0.5**0.5, "pass"), (1, "fail")])
def test_check_goes_on_when_simulation_is_hopeless(sd, verdict, seed):
    model = mc.Model(
        one_normal,
        log_density=lambda state, data: -(state["mu"] ** 2 + (data["y"] - state["mu"]) ** 2) / 2,
        where=lambda data: data["y"] > 8,
    )

    def step(state, data, rng):
        return {"mu": rng.normal(data["y"] / 2, sd)}

    result = mc.check(step, model, {"y": 9.0}, seed=seed, workers=1)
    assert (result.verdict, result.validation) == (verdict, None)
    assert "not_validated" in codes(result)


@pytest.mark.parametrize("example", [normal, pumps, logistic])
def test_every_start_is_finite_and_possible(example, rng):
    model = resolve_model(example.model)
    for _ in range(20):
        state = initial_state(model, example.data, rng)
        assert np.isfinite(model.log_density_function()(state, example.data))


@pytest.mark.slow
def test_slow_mixing_is_called_that_and_leaves_a_pass_on_real_data(seed):
    result = mc.validate(probit.step, probit.model, seed=seed, workers=1, replicates=4000)
    assert result.verdict != "fail"
    assert "cannot reach" not in str(result)
    assert mc.check(probit.step, probit.model, probit.data, seed=seed, **QUICK).verdict == "pass"
