import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcmc_check as mc
from benchmarks.chains import LAWS, autoregression
from mcmc_check.core import quietly
from mcmc_check.draws.convert import as_draws
from tests.helpers import codes

SIZE = (4, 1000)


@given(
    seed=st.integers(0, 2**32),
    chains=st.integers(2, 5),
    draws=st.integers(8, 300),
    correlation=st.floats(-0.9, 0.99),
    law=st.sampled_from(["normal", "skewed", "Cauchy", "count"]),
)
def test_the_table_equals_arvizs(seed, chains, draws, correlation, law):
    x = LAWS[law](autoregression(np.random.default_rng(seed), correlation, (chains, draws)))
    with quietly():
        import arviz

        if arviz.__version__ < "1":  # its compiled MCSE of the sd fails on current NumPy
            arviz.Numba.disable_numba()
        data = arviz.convert_to_dataset({"x": x * 1.0})
        expected = {
            "r_hat": arviz.rhat(data),
            "ess_bulk": arviz.ess(data, method="bulk"),
            "ess_tail": arviz.ess(data, method="tail", prob=(0.05, 0.95)),
            "mcse_mean": arviz.mcse(data, method="mean"),
            "mcse_sd": arviz.mcse(data, method="sd"),
            "mcse_q5": arviz.mcse(data, method="quantile", prob=0.05),
            "mcse_q50": arviz.mcse(data, method="quantile", prob=0.5),
        }
    row = mc.diagnose({"x": x}).table.loc["x"]
    for column, value in expected.items():
        if np.isfinite(value["x"]) and row["sd"] > 0 and row["r_hat"] < 1e6:
            assert row[column] == pytest.approx(float(value["x"]), rel=1e-6), column


def test_a_sound_run_passes_and_needs_no_burn_in(rng):
    result = mc.diagnose({"theta": autoregression(rng, 0.3, (*SIZE, 3))})
    assert result.verdict == "pass"
    assert list(result.table.index) == ["theta[0]", "theta[1]", "theta[2]"]
    assert result.burn_in <= 20
    assert type(result.burn_in) is type(result.lag) is int


def test_chance_does_not_spoil_thousands_of_variables(rng):
    assert mc.diagnose({"x": autoregression(rng, 0.7, (*SIZE, 5000))}).verdict == "pass"


@pytest.mark.parametrize("shape", ["step", "line", "decay", "both sides"])
def test_a_planted_transient_gets_its_burn_in(shape, rng):
    x, left = rng.normal(size=(4, 3000)), 1 - np.arange(400) / 400
    x[:, :400] += {
        "step": 3,
        "line": 5 * left,
        "decay": 20 * np.exp(4 * (left - 1)),
        "both sides": 8 * left * [[1], [-1], [1], [-1]],
    }[shape]
    result = mc.diagnose({"x": x})
    assert 400 <= result.burn_in <= 800
    assert result.verdict != "pass"
    assert mc.diagnose({"x": x[:, result.burn_in :]}).verdict == "pass"


def test_the_lag_is_the_autocorrelation_time(rng):
    assert mc.diagnose({"x": autoregression(rng, 0.9, (4, 50_000))}).lag == pytest.approx(19, abs=4)


@pytest.mark.parametrize(
    ("spoil", "code", "verdict"),
    [
        (lambda x: x + np.arange(4)[:, None], "chains_disagree", "fail"),
        (lambda x: x * [[1], [1], [1], [8]], "chains_disagree", "fail"),
        (lambda x: np.repeat(x[:, :1], 1000, axis=1), "stuck", "fail"),
        (lambda x: 0 * x, "stuck", "fail"),
        (lambda x: np.where(x > 3, np.inf, x), "non_finite", "fail"),
        (lambda x: x[:1], "one_chain", "inconclusive"),
        (lambda x: x[:, :3], "too_short", "inconclusive"),
        (lambda x: x[:, :30], "low_ess", "inconclusive"),
        (lambda x: x[[0, 0, 1, 2]], "duplicate_chains", "inconclusive"),
    ],
)
def test_each_odd_case_has_a_name(spoil, code, verdict, rng):
    x = rng.normal(size=SIZE)
    x[0, 500] = 3.1
    result = mc.diagnose({"x": spoil(x)})
    assert code in codes(result)
    assert result.verdict == verdict


def test_a_constant_gets_no_ess(rng):
    result = mc.diagnose({"x": rng.normal(size=SIZE), "c": np.full(SIZE, 0.1)})
    assert "constant" in codes(result)
    assert np.isnan(result.table.loc["c", "ess_bulk"])


def test_chains_that_each_keep_one_labelling_are_no_fault(rng):
    mu = rng.normal([-2, 2], 0.3, (*SIZE, 2))
    mu[:2] = mu[:2, :, ::-1]
    result = mc.diagnose({"mu": mu}, exchangeable=["mu"])
    assert result.verdict == "pass"
    assert result.table.loc["mu[0]", "r_hat"] > 1.5  # the table is of the draws as given


def test_likely_label_switching_is_named(rng):
    mu = rng.normal([-2, 2], 0.3, (*SIZE, 2))
    mu[:2] = mu[:2, :, ::-1]
    result = mc.diagnose({"mu": mu})
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "likely_label_switching")
    mu[0] += 1
    assert mc.diagnose({"mu": mu}).findings[0].code == "chains_disagree"
    assert "likely_label_switching" not in codes(mc.diagnose({"mu": rng.normal(size=(*SIZE, 20))}))


def test_unequal_lengths_are_named(rng):
    result = mc.diagnose({"x": [rng.normal(size=n) for n in (900, 1000, 950)]})
    assert (result.draws, "unequal_lengths" in codes(result)) == (900, True)


def test_a_drifting_log_joint_is_named(rng):
    lp = rng.normal(size=SIZE) + np.linspace(-5, 0, 1000)
    result = mc.diagnose({"x": rng.normal(size=SIZE), "lp__": lp})
    assert (result.verdict, "log joint density drifts" in str(result)) == ("inconclusive", True)


def test_nested_r_hat(rng):
    """By hand: superchain means 1 and 5 have variance 8, and chains within them variance 2."""
    tiny = mc.diagnose({"x": np.array([[0.0], [2], [4], [6]])}, superchains=2)
    assert tiny.table.loc["x", "nested_r_hat"] == pytest.approx(5**0.5)
    x = rng.normal(size=(512, 5))
    assert mc.diagnose({"x": x}, superchains=8).verdict == "pass"
    assert "many_short_chains" in codes(mc.diagnose({"x": x}))
    remembered = x + np.repeat(np.linspace(-0.5, 0.5, 8), 64)[:, None]
    assert mc.diagnose({"x": remembered}, superchains=8).verdict == "fail"


def test_gewekes_z_is_standard_normal_until_the_start_is_off(rng):
    x = autoregression(rng, 0.5, (*SIZE, 300))
    assert mc.diagnose({"x": x}).table["geweke_z"].std() == pytest.approx(1, abs=0.25)
    x[:, :100] += 1
    assert mc.diagnose({"x": x}).table["geweke_z"].min() > 5


def test_the_acceptance_rate_is_read_off_repeated_draws(rng):
    x = np.repeat(rng.normal(size=(4, 250)), 4, axis=1)
    assert mc.diagnose({"x": x}).acceptance_rate == pytest.approx(0.25, abs=0.001)


def test_choices_apply_and_precision_is_priced(rng):
    x = rng.normal(size=SIZE)
    result = mc.diagnose({"x": x}, burn_in=200, lag=2, precision=0.01)
    assert result.table.loc["x", "mean"] == pytest.approx(x[:, 200::2].mean())
    assert result.more_draws == pytest.approx(10_000 / 4 - 400, rel=0.5)


def test_the_draws_are_not_copied(rng):
    x = rng.normal(size=(*SIZE, 3))
    assert as_draws({"x": x}).variables["x"] is x


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("kept", [("mu", "w", "z", "beta"), ("z", "beta")])
def test_swapped_labels_are_not_stuck_and_the_advice_works(first, kept, rng):
    mu, w, beta = (rng.normal(mean, 0.1, (*SIZE, 2)) for mean in ([-3, 3], [0.4, 0.6], [0, 5]))
    z = np.broadcast_to([0, 0, 1, 1, 1], (*SIZE, 5)).copy()
    mu[2:], w[2:], z[2:] = mu[2:, :, ::-1], w[2:, :, ::-1], 1 - z[2:]
    every = {"mu": mu, "w": w, "z": z + first, "beta": beta}
    draws = {name: every[name] for name in kept}
    result = mc.diagnose(draws)
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "likely_label_switching")
    advised = result.findings[0].advice.split("`")[1:-2:2]
    assert advised == list(kept[:-1])
    assert mc.diagnose(draws, exchangeable=advised).verdict == "pass"
    assert mc.diagnose(draws, exchangeable=advised[:1]).verdict != "fail"
    same = draws | {"z": z}
    assert mc.compare(draws, same, exchangeable=advised).verdict != "fail"
