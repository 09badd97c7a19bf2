from functools import partial

import numpy as np
import pytest
from numba import njit

import mcmc_check as mc
from mcmc_check.samplers.compiled import Sampler
from mcmc_check.samplers.components import gaussian
from mcmc_check.samplers.dirichlet_process import split_merge
from reference_models import HDP, LDA, DirichletProcessMixture, Gamma, NaiveBayes, NormalWishart
from tests.helpers import FINITE, KNOWN, PRIOR, PROCESS, TOPICS, X, assert_known_answers


def with_samplers(*models):
    pairs = [(model, name) for model in models for name in mc.samplers.names(model)]
    return pytest.mark.parametrize(
        ("model", "name"), pairs, ids=lambda v: v if isinstance(v, str) else type(v).__name__
    )


@with_samplers(FINITE, PROCESS, TOPICS)
def test_known_answers(model, name, seed):
    step = mc.samplers.by_name(model, name)
    run = mc.sample(step, model, KNOWN[model].data, draws=5000, thin=4, seed=seed, workers=1)
    assert_known_answers(model, run["posterior"]["z"].to_numpy())


@with_samplers(
    FINITE,
    DirichletProcessMixture(Gamma(2, 1), PRIOR, n_points=6),
    DirichletProcessMixture(1.5, [0.3, 1, 0.5], n_points=5),
    LDA(3, [0.4, 1, 2], 0.3),
    LDA(2, Gamma(2, 2), Gamma(3, 2)),
    HDP(1.5, 0.7, 0.5),
    NaiveBayes(2, Gamma(2, 1), Gamma(3, 2), n_labelled=1),
)
def test_every_sampler_is_valid(model, name, seed):
    result = mc.validate(
        mc.samplers.by_name(model, name), model, replicates=10_000, seed=seed, workers=1
    )
    assert result.verdict == "pass", result


def test_the_split_merge_move_alone_gives_the_known_answers(seed):
    step = Sampler("move", PROCESS, partial(split_merge.run, gibbs=False))
    run = mc.sample(step, PROCESS, {"x": X}, draws=5000, thin=10, seed=seed, workers=1)
    assert_known_answers(PROCESS, run["posterior"]["z"].to_numpy())


@pytest.mark.parametrize(
    ("model", "assumed"),
    [
        (
            DirichletProcessMixture(Gamma(2, 1), PRIOR),
            DirichletProcessMixture(Gamma(2, 1.5), PRIOR),
        ),
        (LDA(2, Gamma(2, 2), 0.5), LDA(2, Gamma(3, 2), 0.5)),
        (HDP(1.5, 0.7, 0.5), HDP(1.5, 1.4, 0.5)),
    ],
)
def test_a_sampler_of_a_slightly_different_story_fails(model, assumed, seed):
    assert (
        mc.validate(mc.samplers.collapsed(assumed), model, seed=seed, workers=1).verdict == "fail"
    )


@pytest.mark.parametrize("name", mc.samplers.names(PROCESS))
def test_there_is_no_cap_on_clusters(name, seed):
    model = DirichletProcessMixture(1e12, NormalWishart(0, 0.1, 3, 1))
    run = mc.sample(
        mc.samplers.by_name(model, name),
        model,
        {"x": np.arange(300.0) / 99},
        chains=1,
        draws=2,
        warmup=2,
        seed=seed,
    )
    assert run["posterior"]["z"].max() == 299


def test_the_hdp_has_no_cap_on_topics(seed):
    model = HDP(1e12, 1e12, 1)
    run = mc.sample(
        mc.samplers.collapsed(model),
        model,
        {"counts": [[200, 100]]},
        chains=1,
        draws=1,
        warmup=60,
        seed=seed,
    )
    assert run["posterior"]["z"].max() > 100


def test_a_million_rank_one_updates_do_not_drift(rng):
    x = rng.normal([0, 50, -3], [1, 10, 0.1], size=(60, 3))
    slots, _ = gaussian.set_up(NormalWishart(0, 0.5, 4, np.eye(3)), {"x": x}, 1)
    gaussian.clear(slots, 0)
    inside = np.zeros(60, bool)

    @njit
    def stays_accurate(slots, inside, rows):
        for row in rows:
            if not inside[row]:
                gaussian.add(slots, 0, row)
            elif not gaussian.remove(slots, 0, row):
                return False
            inside[row] = not inside[row]
        return True

    assert stays_accurate(slots, inside, rng.integers(60, size=10**6))
    members = x[inside]
    mean, size = members.mean(0), len(members)
    fresh = (
        np.eye(3)
        + (members - mean).T @ (members - mean)
        + 0.5 * size / (0.5 + size) * np.outer(mean, mean)
    )
    lower, diagonal = (
        np.tril(slots.factors[0], -1) + np.eye(len(fresh)),
        slots.factors[0].diagonal(),
    )
    np.testing.assert_allclose(lower * diagonal @ lower.T, fresh, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("kind", [type(FINITE), type(PROCESS)])
@pytest.mark.parametrize(
    ("x", "prior"),
    [
        (np.c_[X[:, 0], np.ones(5)], PRIOR),
        (np.repeat(X[:2], [3, 2], axis=0), PRIOR),
        (np.arange(18.0).reshape(3, 6) % 5, NormalWishart(0, 0.5, 8, np.eye(6))),
        (X + 1e9, NormalWishart([1e9, 1e9], 0.5, 4, np.eye(2))),
        (np.r_[X[:4], [[3e4, -1e4]]], PRIOR),
    ],
    ids=["constant column", "duplicates", "more dimensions than points", "near 1e9", "outlier"],
)
def test_awkward_data_still_give_the_exact_posterior(kind, x, prior, seed):
    model = kind(concentration=1.5, prior=prior)
    run = mc.sample(
        mc.samplers.collapsed(model), model, {"x": x}, draws=2000, thin=5, seed=seed, workers=1
    )
    assert mc.compare(run, model.exact_posterior({"x": x})).verdict == "pass"
