"""Each case's true conditional is held to a closed form."""

import contextlib
import io
import json

import numpy as np
import pytest
from scipy.special import expit

import mcmc_check as mc
from benchmarks.gallery import normal

QUICK = {"workers": 1, "replicates": 1000}


def printed_by(result, **names):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        exec(result.rerun, {"np": np, "result": result} | names)
    return [float(word) for word in out.getvalue().split()]


def test_a_scalars_case_has_its_true_conditional_and_runs_again(seed, tmp_path):
    updates = normal.updates("n for n/2")
    result = mc.validate(updates, normal.model, seed=seed, **QUICK)
    case = result.case
    rate = 2 + np.sum((case.data["y"] - case.state["mu"]) ** 2) / 2
    assert (case.update, case.element) == ("tau", "tau")
    assert (case.expected.mean, case.expected.sd) == pytest.approx(
        (5.5 / rate, 5.5**0.5 / rate), rel=1e-3
    )
    assert case.drawn.mean == pytest.approx(8 / rate, rel=0.05)
    assert printed_by(result, updates=updates)[0] == pytest.approx(8 / rate, rel=0.05)
    assert result.rerun.splitlines()[0] in str(result)
    first_screen = result.to_html(tmp_path / "report.html").read_text().partition("</header>")[0]
    assert '<figure id="case">' in first_screen
    assert json.loads(result.to_json(tmp_path / "result.json").read_text())["rerun"] == result.rerun


def test_a_case_within_chance_is_not_offered_as_a_reason(seed, monkeypatch):
    monkeypatch.setattr("mcmc_check.checks.cases.case.CLEAR", np.inf)
    result = mc.validate(normal.updates("n for n/2"), normal.model, seed=seed, **QUICK)
    assert (result.verdict, result.case.is_clear, result.rerun) == ("fail", False, "")
    assert "case" not in [finding.code for finding in result.findings]
    assert "Check the update `tau`" in result.findings[0].advice
    assert '<figure id="case">' not in result.render("html")


def test_a_labels_case_has_its_true_probability(seed):
    def simulate(rng):
        z = int(rng.random() < 0.2)
        return {"z": z}, {"y": rng.normal(z)}

    def log_density(state, data):
        if state["z"] not in (0, 1):
            return -np.inf
        return state["z"] * np.log(0.25) - (data["y"] - state["z"]) ** 2 / 2

    def without_the_prior(state, data, rng):
        return {"z": int(rng.random() < expit(data["y"] - 0.5))}

    model = mc.Model(simulate, log_density=log_density)
    result = mc.validate(without_the_prior, model, seed=seed, **QUICK)
    odds = result.case.data["y"] - 0.5
    assert result.case.expected.frequencies[1] == pytest.approx(expit(odds + np.log(0.25)))
    rerun = printed_by(result, without_the_prior=without_the_prior)
    assert rerun[0] == pytest.approx(expit(odds), abs=0.07)


def one_mean(rng):
    mu = rng.normal()
    return {"mu": mu}, {"y": rng.normal(mu, size=8)}


MEAN = mc.Model(
    one_mean,
    lambda state: -(state["mu"] ** 2) / 2,
    lambda state, data: -np.sum((data["y"] - state["mu"]) ** 2) / 2,
)


def mean_sampler(centre):
    def step(state, data, rng):
        precision = 1 + len(data["y"])
        return {"mu": rng.normal(centre(data["y"].sum() / precision), precision**-0.5)}

    return step


def test_the_case_has_the_fewest_observations_that_show_the_error(seed):
    case = mc.validate(mean_sampler(lambda mean: mean + 5), MEAN, seed=seed, **QUICK).case
    assert len(case.data["y"]) == 1
    assert case.size == pytest.approx(5 * 2**0.5, rel=0.05)


def test_a_failure_on_simulated_data_alone_says_both(seed):
    result = mc.check(mean_sampler(abs), MEAN, {"y": np.full(8, 2.0)}, seed=seed, **QUICK)
    assert result.verdict == "fail"
    assert (
        "agrees with the posterior on your data, but the sampler fails on simulated data"
        in result.headline
    )
    assert result.case.data["y"].sum() < 0


def test_a_failure_on_the_users_data_alone_names_the_update(seed):
    data = {"y": np.random.default_rng(2).normal(0.6, 1.1, 60)}

    def log_likelihood(state, data):
        extra = (len(data["y"]) - normal.N) / 2 * np.log(state["tau"])
        return normal.log_likelihood(state, data) + extra

    def mu(state, data, rng):
        precision = 1 / 4 + len(data["y"]) * state["tau"]
        mean = (1 / 4 + state["tau"] * data["y"].sum()) / precision
        return state | {"mu": rng.normal(mean, precision**-0.5)}

    model = mc.Model(normal.simulate, normal.log_prior, log_likelihood)
    updates = normal.updates(None) | {"mu": mu}
    result = mc.check(updates, model, data, validate=False, seed=seed, workers=1)
    assert (result.culprits, result.case.simulated) == (["tau"], False)
    rerun = printed_by(result, updates=updates, data=data)
    assert rerun[0] == pytest.approx(result.case.drawn.mean, rel=0.1)


@pytest.mark.parametrize("shift", [3, 100, 10_000])
@pytest.mark.parametrize("by_density", [False, True])
def test_an_error_is_given_at_its_true_size(shift, by_density, rng, seed):
    draws, reference = rng.normal(size=(2, 4, 1000))
    truth = (
        mc.Model(log_density=lambda s, d: -(s["a"] ** 2) / 2) if by_density else {"a": reference}
    )
    message = mc.compare({"a": draws + shift}, truth, seed=seed, workers=1).findings[0].message
    said = message.partition(" sd")[0].split()[-1]
    assert float(said.replace(",", "")) == pytest.approx(shift, rel=0.1)
