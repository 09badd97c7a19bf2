"""Scripts that loop, use the global generators and return arrays."""
# ruff: noqa: NPY002

import lda
import numpy as np
import pandas as pd
import pytest

import mcmc_check as mc
from reference_models import LDA
from tests.helpers import codes

whole_run = mc.adapters.whole_run
NAMES = ["mu", "tau"]
DATA = {"y": np.array([1.2, 0.3, 2.1, 1.7, 0.9, -0.2, 1.4, 1.1])}


def simulate(rng):
    mu, tau = rng.normal(0, 2), rng.gamma(3, 1 / 2)
    return {"mu": mu, "tau": tau}, {"y": rng.normal(mu, tau**-0.5, 8)}


MODEL = mc.Model(
    simulate,
    lambda s: -(s["mu"] ** 2) / 8 + 2 * np.log(s["tau"]) - 2 * s["tau"],
    lambda s, d: (len(d["y"]) * np.log(s["tau"]) - s["tau"] * ((d["y"] - s["mu"]) ** 2).sum()) / 2,
)


def gibbs(y, draws, tau=1.0, shape=3):
    chain = np.zeros((draws, 2))
    for row in chain:
        precision = 0.25 + len(y) * tau
        mu = np.random.normal(tau * y.sum() / precision, precision**-0.5)
        tau = np.random.gamma(shape + len(y) / 2, 1 / (2 + ((y - mu) ** 2).sum() / 2))
        row[:] = mu, tau
    return chain


def sampled(run, names=NAMES, seed=0):
    draws = mc.sample(whole_run(run, names), MODEL, DATA, draws=30, warmup=5, seed=seed, workers=1)
    return np.stack([draws["posterior"][name].values for name in NAMES], -1)


@pytest.mark.parametrize(
    "form",
    [
        lambda chain: chain.T,
        lambda chain: chain.tolist(),
        lambda chain: (*chain.T, 0.44),
        lambda chain: (chain, chain.sum(1)),
        lambda chain: [list(column) for column in chain.T],
        lambda chain: {"tau": chain[:, 1:], "mu": chain[:, 0], "accepted": 0.44},
        lambda chain: [dict(zip(NAMES, row)) for row in chain],
        lambda chain: pd.DataFrame(chain, columns=NAMES),
    ],
    ids=["transposed", "rows", "tuple", "with a density", "lists", "dict", "dicts", "frame"],
)
def test_every_form_of_result_gives_the_same_draws(form):
    plain = sampled(lambda data, n: gibbs(data["y"], n))
    assert np.array_equal(sampled(lambda data, n: form(gibbs(data["y"], n))), plain)


@pytest.mark.parametrize(
    "run",
    [
        lambda data, n: gibbs(data["y"], n)[500:],
        lambda data, n: gibbs(data["y"], n)[n // 2 :],
        lambda data, n: gibbs(data["y"], n)[::7],
        lambda data, n: gibbs(data["y"], 200),
        lambda data, n: np.random.seed(1) or gibbs(data["y"], n),
        lambda data, n, seed: np.random.seed(seed) or gibbs(data["y"], n),
        lambda data, n, init: gibbs(data["y"], n, init[1]),
    ],
    ids=[
        "burn-in",
        "half",
        "thinning",
        "fixed length",
        "own seed",
        "given seed",
        "init as a tuple",
    ],
)
def test_a_scripts_habits_leave_chains_whole_distinct_and_repeatable(run):
    draws = sampled(run)
    assert draws.shape == (4, 30, 2) and len(np.unique(draws)) == draws.size
    assert np.array_equal(draws, sampled(run)) and not np.array_equal(draws, sampled(run, seed=1))


@pytest.mark.parametrize(
    ("run", "names", "message"),
    [
        (lambda data: 0, NAMES, r"takes \(data, draws\)"),
        (lambda data, n: gibbs(data["y"], n), None, "give the order of its variables"),
        (lambda data, n: np.zeros((n, 3)), NAMES, "not 2 columns"),
        (lambda data, n: gibbs(data["y"], 10), NAMES, "only 10 draws"),
        (lambda data, n: data["x"], NAMES, "raised KeyError"),
        (lambda data, n: np.full((n, 2), np.nan), NAMES, "NaN in `mu`"),
        (lambda data, n: np.random.RandomState(1).rand(n, 2), NAMES, "seeds itself"),
    ],
)
def test_a_script_that_cannot_be_used_is_told_why(run, names, message):
    with pytest.raises(mc.InputError, match=message):
        sampled(run, names)


@pytest.mark.parametrize(("shape", "verdict"), [(3, "pass"), (5, "fail")])
def test_check_tests_a_script_on_the_data_and_calibrates_it(shape, verdict, seed):
    script = whole_run(lambda data, n: gibbs(data["y"], n, shape=shape), NAMES)
    result = mc.check(script, MODEL, DATA, seed=seed, workers=1)
    assert (result.verdict, result.density.verdict, result.validation) == (verdict, verdict, None)
    assert (result.calibration.verdict == "fail") == (verdict == "fail")


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "verdict"), [(3, "pass"), (5, "fail")])
def test_a_script_that_takes_init_is_validated_as_a_step(shape, verdict, seed):
    script = whole_run(lambda data, n, init: gibbs(data["y"], n, init["tau"], shape).T, NAMES)
    result = mc.validate(script, MODEL, effort="quick", seed=seed, workers=1)
    assert result.verdict == verdict and "partial_init" not in codes(result)


@pytest.mark.slow
@pytest.mark.parametrize(("eta", "verdict"), [(0.3, "pass"), (1.0, "fail")])
def test_the_lda_package(eta, verdict, seed):
    def run(data, draws):
        (fit := lda.LDA(2, alpha=0.5, eta=eta))._initialize(data["counts"].astype(int))
        return [fit._sample_topics(np.random.rand(fit.ZS.size)) or +fit.ZS for _ in range(draws)]

    script, data = whole_run(run, names=["z"]), {"counts": [[2, 1, 0], [0, 1, 2], [1, 0, 1]]}
    result = mc.check(script, LDA(2, 0.5, 0.3), data, replicates=50, seed=seed, workers=1)
    assert result.verdict == verdict and result.calibration.replicates == 50
