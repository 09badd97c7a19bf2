import numpy as np
import pytest
from scipy import sparse

import mcmc_check as mc
from reference_models import NaiveBayes
from tests.helpers import (
    BAYES,
    COUNTS,
    LABELS,
    P_CLASS_1,
    P_CLASS_1_GIVEN_LABELS,
    P_FIRST_TWO_TOGETHER,
    assert_means,
)

RIGHT = mc.samplers.names(BAYES)


def labels_of(name, model, data, seed, **settings):
    step = mc.samplers.by_name(model, name)
    run = mc.sample(step, model, data, seed=seed, workers=1, **settings)
    return run["posterior"]["z"].to_numpy()


@pytest.mark.parametrize("name", RIGHT)
def test_known_answers(name, seed):
    z = labels_of(name, BAYES, {"counts": COUNTS}, seed, draws=10_000, thin=10)
    assert_means(z, P_CLASS_1)
    assert_means(z[..., 0] == z[..., 1], P_FIRST_TWO_TOGETHER)
    data = {"counts": sparse.csr_matrix(COUNTS), "labels": LABELS}
    assert_means(labels_of(name, BAYES, data, seed, draws=10_000, thin=3), P_CLASS_1_GIVEN_LABELS)


@pytest.mark.parametrize("name", RIGHT)
def test_valid_with_three_classes_vector_priors_and_labels(name, seed):
    model = NaiveBayes(3, [0.5, 1, 2], [0.3, 1, 2], n_labelled=2)
    result = mc.validate(mc.samplers.by_name(model, name), model, seed=seed, workers=1)
    assert result.verdict == "pass", result


@pytest.mark.parametrize(
    ("name", "distance"),
    list(zip(mc.samplers.names(BAYES, wrong=True), [0.140, 0.090, 0.078, 0.044, 0.031, 0.003])),
)
def test_each_twin_is_as_far_from_the_truth_as_published(name, distance, rng):
    exact = BAYES.exact_posterior({"counts": COUNTS})
    starts = {"z": exact.states["z"][rng.choice(64, 100, p=exact.probabilities)]}
    z = mc.samplers.by_name(BAYES, name).run_chains(starts, {"counts": COUNTS}, rng, 20_000, 1)["z"]
    frequencies = np.bincount((z[:, 200:] @ 2 ** np.arange(5, -1, -1)).ravel(), minlength=64)
    found = np.abs(frequencies / frequencies.sum() - exact.probabilities).sum() / 2
    assert found == pytest.approx(distance, abs=0.012)  # the labellings' masses have sd 0.002


@pytest.mark.parametrize("name", RIGHT)
def test_long_documents_and_a_tiny_prior(name, rng, seed):
    """Labelled documents pin each class, and the exact posterior gives the third one's."""
    words = rng.dirichlet(np.full(15_000, 0.01), size=2)
    counts = sparse.csr_array(rng.multinomial(10_000, words[[0, 1, 1]]))
    model, data = NaiveBayes(2, 1, 0.001), {"counts": counts, "labels": [0, 1, -1]}
    exact = model.exact_posterior(data)
    assert exact.expectation(exact.states["z"])[2] == pytest.approx(1)
    step = mc.samplers.by_name(model, name)
    run = mc.sample(
        step,
        model,
        data,
        draws=20,
        warmup=5,
        seed=seed,
        init=model.complete({"z": np.array([0, 1, 1])}, data, rng),
    )
    assert (run["posterior"]["z"] == [0, 1, 1]).all()
    assert np.isfinite(run["sample_stats"]["lp"]).all()
    assert np.allclose(run["posterior"]["theta"].sum("word"), 1)


def test_the_collapsed_conditional_is_exact_on_a_long_document(seed):
    counts = np.array([[5000, 5000], [5080, 4920], [5050, 4950]])
    model, data = NaiveBayes(2, 1, 0.001), {"counts": counts, "labels": [0, 1, -1]}
    exact = model.exact_posterior(data)
    assert_means(labels_of("collapsed", model, data, seed), exact.expectation(exact.states["z"]))


def test_a_state_out_of_range_is_refused_before_compiled_code_sees_it(rng):
    with pytest.raises(mc.InputError, match="must lie in 0 to 1"):
        mc.samplers.collapsed(BAYES)({"z": np.full(6, 7)}, {"counts": COUNTS}, rng)


def test_an_unknown_name_lists_the_choices():
    with pytest.raises(mc.InputError, match=r"pi-integrated.*own-count-kept"):
        mc.samplers.by_name(BAYES, "gibbs")
