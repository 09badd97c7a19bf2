import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import mcmc_check as mc
from benchmarks.weighted import CASES, verdicts
from mcmc_check.draws.arviz_data import write_netcdf
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.pareto import pareto_k
from tests.helpers import codes

TRUTH = {"x": stats.norm()}


def weighted(rng, scale=2.0, shape=(4, 2000), centre=0):
    x = rng.normal(0, scale, shape)
    return {"x": x, "log_weight": stats.norm(centre).logpdf(x) - stats.norm(0, scale).logpdf(x)}


@pytest.mark.parametrize("k", [0.3, 0.9])
def test_pareto_k_of_an_exact_pareto_tail(k):
    assert pareto_k(((np.arange(20_000) + 0.5) / 20_000) ** -k) == pytest.approx(k, abs=0.02)


def test_the_table_is_of_the_weighted_draws(rng, tmp_path):
    draws = weighted(rng, shape=(1, 8000))
    result, w = mc.diagnose(draws), np.exp(draws["log_weight"][0])
    assert result.verdict == "pass", result
    assert list(result.table.index) == ["x"]
    assert result.table.loc["x", "mean"] == pytest.approx(np.average(draws["x"][0], weights=w))
    assert result.weights.kish_ess == pytest.approx(w.sum() ** 2 / (w**2).sum())
    assert "Weight plots" in result.to_html(tmp_path / "report.html").read_text(encoding="utf-8")


def test_weights_count_on_either_side_and_against_a_baseline(rng):
    plain, shifted = {"x": rng.normal(size=(4, 2000))}, weighted(rng, centre=0.3)
    for first, second, verdict in [(weighted(rng), plain, "pass"), (shifted, plain, "fail")]:
        assert mc.compare(first, second).verdict == mc.compare(second, first).verdict == verdict
        assert mc.Baseline.of(first).check(second).verdict == verdict
        assert mc.Baseline.of(second).check(first).verdict == verdict


def test_weights_are_found_wherever_they_are_kept(rng, tmp_path):
    draws = weighted(rng)
    draws["log_weight"][0, 0], draws["x"][0, 0] = -np.inf, np.nan
    frame = pd.DataFrame(
        {n: v.ravel() for n, v in draws.items()} | {"chain": np.repeat(range(4), 2000)}
    )
    frame.to_csv(tmp_path / "draws.csv", index=False)
    write_netcdf(as_draws(draws), tmp_path / "draws.nc")
    labelled = xr.Dataset({name: (("chain", "draw"), values) for name, values in draws.items()})
    for source in (frame, labelled, tmp_path / "draws.csv", mc.load(tmp_path / "draws.nc")):
        assert mc.compare(source, TRUTH).verdict == mc.diagnose(source).verdict == "pass"


@pytest.mark.parametrize(
    "log_weights",
    [lambda n: 6 * n, lambda n: 50.0 * (n == n.max()), lambda n: -0.8 * stats.norm.logcdf(n)],
)
def test_degenerate_weights_never_pass_and_never_convict(log_weights, rng):
    draws = {
        "x": rng.normal(size=(4, 25_000)),
        "log_weight": log_weights(rng.normal(size=(4, 25_000))),
    }
    for result in (
        mc.diagnose(draws),
        mc.compare(draws, TRUTH),
        mc.compare(draws, {"x": stats.norm(3)}),
    ):
        assert (result.verdict, "degenerate_weights" in codes(result)) == ("inconclusive", True)


def test_resampled_particles_get_their_error_from_repetitions(rng):
    """A repetition's particles share an ancestor, which no test of independent draws forgives."""

    def particles(repetitions):
        return {
            "x": 0.3 * rng.normal(size=(repetitions, 1))
            + np.sqrt(0.91) * rng.normal(size=(repetitions, 1000))
        }

    many = mc.load(particles(200), resampled=True)
    assert mc.compare(many, TRUTH).verdict == "pass"
    assert mc.diagnose(many).table.loc["x", "mcse_mean"] == pytest.approx(
        0.3 / np.sqrt(200), rel=0.3
    )
    few = mc.compare(mc.load(particles(2), resampled=True), TRUTH)
    assert (few.verdict, "few_repetitions" in codes(few)) == ("inconclusive", True)


def test_calibration_uses_a_fits_weights(seed):
    model = mc.Model(lambda rng: ({"x": (x := rng.normal())}, {"y": rng.normal(x)}))

    def fit(data, rng, power=1):
        x = rng.normal(size=300)
        return {"x": x, "log_weight": -power * (data["y"] - x) ** 2 / 2}

    keywords = {"replicates": 300, "tolerance": 0.6, "seed": seed}
    assert mc.calibrate(fit, model, **keywords).verdict == "pass"
    assert mc.calibrate(lambda data, rng: fit(data, rng, 6), model, **keywords).verdict == "fail"


@pytest.mark.parametrize(
    ("value", "cause"),
    [(-np.inf, "weights are all zero"), (np.nan, "is nan in chain 0, draw 0"), (np.inf, "is inf")],
)
def test_bad_weights_are_named(value, cause):
    with pytest.raises(mc.InputError, match=cause):
        mc.diagnose({"x": np.ones((2, 50)), "log_weight": np.full((2, 50), value)})


@pytest.mark.parametrize("case", [case for case in CASES if "as wide" in case])
def test_false_alarms_are_rare(case, seed):
    """At a rate of 0.01, four or more in 25 have probability 1e-4."""
    assert verdicts(case, 25, seed)["fail 0.01"] < 4


def test_few_or_wild_estimates_of_evidence_do_not_pass(rng):
    for logs in ([0.0], rng.normal(-0.02, 0.2, 5), rng.normal(-8, 4, 5000)):
        assert mc.compare_evidence(logs, 0.0).verdict == "inconclusive"
