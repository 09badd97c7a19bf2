"""`lp` when only some variables are asked for, against the stories' own densities."""

import numpy as np
import pytest

import mcmc_check as mc
from reference_models import (
    HDP,
    LDA,
    DirichletProcessMixture,
    Gamma,
    GaussianMixture,
    NaiveBayes,
    NormalWishart,
)

PLANE = NormalWishart([1, -2], 0.3, 3.5, [[2, 0.5], [0.5, 1]])
LONG = {"n_documents": 5, "document_length": 40}


def density(model, state, data):
    return model.log_prior(state) + model.log_likelihood(state, data)


@pytest.mark.parametrize(
    ("model", "sampled"),
    [
        (NaiveBayes(3, [1, 2, 0.5], [9, 20, 30, 11], n_labelled=2, **LONG), []),
        (NaiveBayes(3, 0.7, 0.4, n_documents=30, document_length=2), []),
        (NaiveBayes(2, Gamma(2, 1), Gamma(3, 2)), ["class_prior", "word_prior"]),
        (LDA(3, [0.1, 1, 2], [0.01, 0.5, 2], **LONG), []),
        (LDA(3, Gamma(2, 1), Gamma(3, 2), **LONG), ["topic_prior", "word_prior"]),
        (GaussianMixture(4, 1.5, PLANE), []),
        (DirichletProcessMixture(Gamma(2, 1), PLANE), ["concentration"]),
        (DirichletProcessMixture(2.5, 0.3), []),
    ],
    ids=lambda value: type(value).__name__,
)
def test_lp_is_of_the_labels_in_warm_up_and_after(model, sampled, rng, seed):
    data, names = model.prepare(model.simulate(rng)[1]), ["z", *sampled]
    step = mc.samplers.collapsed(model)
    run = mc.sample(step, model, data, chains=1, warmup=300, draws=30, var_names=names, seed=seed)
    for group in ("", "warmup_"):
        state = {name: run[f"{group}posterior"][name].to_numpy()[0] for name in names}
        lp = run[f"{group}sample_stats"]["lp"][0]
        np.testing.assert_allclose(lp, density(model, state, data), rtol=1e-9)


def test_the_hdp_keeps_its_weights_in_lp(rng):
    model = HDP(2.0, 0.7, [0.5, 1, 2], **LONG)
    (state, data), step = model.simulate(rng), mc.samplers.collapsed(model)
    paths = step.run_chains({name: v[None] for name, v in state.items()}, data, rng, 50, 1)
    path = {name: values[0] for name, values in paths.items()}
    np.testing.assert_allclose(step.log_joint_under(model)(data, path), density(model, path, data))


def test_only_what_is_asked_for_is_drawn_back_and_it_follows_the_labels(rng, seed):
    model = LDA(2, 1.0, 1.0, n_documents=1, document_length=6)
    data, step = model.simulate(rng)[1], mc.samplers.collapsed(model)
    run = mc.sample(step, model, data, chains=1, draws=2000, var_names=["theta", "z"], seed=seed)
    assert set(run["posterior"]) == {"theta", "z"}
    z, theta = (run["posterior"][name].to_numpy()[0] for name in ("z", "theta"))
    np.testing.assert_allclose(run["sample_stats"]["lp"][0], density(model, {"z": z}, data))
    # Beta(1 + n, 7 - n) has mean (1 + n) / 8 and a variance of at most 1 / 36.
    assert np.mean((theta[:, 0, 1] - (1 + z.sum(1)) / 8) ** 2) < 0.033


def test_lp_is_under_the_model_that_is_given_and_not_the_samplers_own(rng, seed):
    model, step = NaiveBayes(2, 3.0, 0.2), mc.samplers.collapsed(NaiveBayes())
    data = model.simulate(rng)[1]
    run = mc.sample(step, model, data, chains=1, draws=20, warmup=0, var_names=["z"], seed=seed)
    state = {"z": run["posterior"]["z"].to_numpy()[0]}
    np.testing.assert_allclose(run["sample_stats"]["lp"][0], density(model, state, data))
