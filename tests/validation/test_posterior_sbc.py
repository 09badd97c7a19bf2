"""A normal mean with unit noise and a flat prior, which cannot be simulated."""

import json

import numpy as np
import pytest

import mcmc_check as mc
from mcmc_check.checks.calibration.joining import Stacking
from tests.helpers import codes

GIVEN = {"y": np.array([4.1, 5.3, 3.8, 4.9])}


def simulate_data(state, rng):
    return {"y": rng.normal(state["mu"], size=4)}


def log_likelihood(state, data):
    return -np.sum((data["y"] - state["mu"]) ** 2) / 2


FLAT = mc.Model(log_prior=lambda s: 0, log_likelihood=log_likelihood, simulate_data=simulate_data)


def fitter(width=1, prior_precision=0):
    def fit(data, rng):
        precision = len(data["y"]) + prior_precision
        return {"mu": rng.normal(data["y"].sum() / precision, width * precision**-0.5, 40)}

    return fit


@pytest.fixture
def calibrate(seed):
    def call(fit, model=FLAT, **keywords):
        options = {"given": GIVEN, "seed": seed, "workers": 1, "replicates": 400, "tolerance": 0.5}
        return mc.calibrate(fit, model, **options | keywords)

    return call


def test_a_right_fit_passes(calibrate, tmp_path):
    result = calibrate(fitter())
    assert result.verdict == "pass", result
    assert "given=data" in result.reproduce
    assert "On the given data" in result.to_html(tmp_path / "report.html").read_text()
    assert json.loads(result.to_json(tmp_path / "result.json").read_text())["verdict"] == "pass"


def test_a_narrow_fit_fails_by_its_ranks(calibrate):
    result = calibrate(fitter(width=0.5))
    assert result.verdict == "fail"
    assert "miscalibrated" in codes(result)


def test_a_fit_for_another_prior_is_calibrated_but_fails_by_the_density(calibrate):
    result = calibrate(fitter(prior_precision=0.5))
    assert result.verdict == "fail"
    assert "miscalibrated" not in codes(result)


def test_with_no_density_the_limit_is_named(calibrate):
    def simulate(rng):
        state = {"mu": rng.normal(0, 1000)}
        return state, simulate_data(state, rng)

    result = calibrate(fitter(), mc.Model(simulate, simulate_data=simulate_data))
    assert result.verdict == "pass"
    assert "prior_untested" in codes(result)


def test_a_join_that_loses_data_does_not_fail_the_fit(calibrate):
    result = calibrate(fitter(), join=lambda given, new: {"y": np.tile(new["y"], 4)})
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "join")


def test_a_slip_in_simulate_data_does_not_fail_the_fit(calibrate):
    model = mc.Model(
        log_density=log_likelihood,
        simulate_data=lambda state, rng: {"y": rng.normal(state["mu"], 3, 4)},
    )
    result = calibrate(fitter(), model)
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "model_disagrees")


def test_a_fit_that_is_right_only_for_the_given_size_fails(calibrate):
    def fit(data, rng):
        return {"mu": rng.normal(data["y"].mean(), 4**-0.5 * len(data["y"]) / 4, 40)}

    assert calibrate(fit).verdict == "fail"


def test_a_fixed_seed_is_named(calibrate):
    result = calibrate(lambda data, rng: fitter(0.5)(data, np.random.default_rng(1)))
    assert "reseeds" in codes(result)


def test_observations_are_stacked_counts_added_and_constants_kept():
    given = {"N": 2, "X": np.ones((2, 3)), "y": np.array([1.0, 2]), "sd": 2.0, "m": np.zeros(3)}
    new = given | {"y": np.array([3.0, 4])}
    joined = Stacking.candidates(given, [new], 0)[0](given, new)
    np.testing.assert_equal(joined, given | {"N": 4, "X": np.ones((4, 3)), "y": [1, 2, 3, 4]})


def test_groups_in_rows_get_their_new_observations_as_columns(calibrate):
    model = mc.Model(
        log_prior=lambda state: 0,
        log_likelihood=lambda state, data: -np.sum((data["y"].T - state["mu"]) ** 2) / 2,
        simulate_data=lambda state, rng: {"y": rng.normal(state["mu"], size=(3, 2)).T},
    )

    def fit(data, rng):
        return {"mu": rng.normal(data["y"].mean(1), data["y"].shape[1] ** -0.5, (40, 2))}

    given = {"y": np.array([[1.0, 2, 3], [7, 8, 9]])}
    assert calibrate(fit, model, given=given).verdict == "pass"


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (mc.Model(log_density=log_likelihood), "needs `simulate_data"),
        (
            mc.Model(log_density=log_likelihood, simulate_data=lambda s, r: {"y": r.normal()}),
            "Pass `join=`",
        ),
        (
            mc.Model(log_density=log_likelihood, simulate_data=lambda s, r: {"y": s["sd"]}),
            "needs 'sd', but the fit returns",
        ),
    ],
)
def test_what_it_cannot_do_is_explained(model, words, calibrate):
    with pytest.raises(mc.InputError, match=words):
        calibrate(fitter(), model)
