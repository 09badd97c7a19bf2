import numpy as np
import pytest
from scipy import sparse, stats
from scipy.special import logsumexp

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


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix, np.ndarray.tolist])
def test_enumeration_gives_the_known_answers(form):
    exact = BAYES.exact_posterior({"counts": form(COUNTS)})
    z = exact.states["z"]
    assert exact.expectation(z) == pytest.approx(P_CLASS_1, abs=1e-8)
    assert exact.expectation(z[:, 0] == z[:, 1]) == pytest.approx(P_FIRST_TWO_TOGETHER, abs=1e-8)
    exact = BAYES.exact_posterior({"counts": form(COUNTS), "labels": LABELS})
    assert exact.expectation(exact.states["z"]) == pytest.approx(P_CLASS_1_GIVEN_LABELS, abs=1e-8)


def test_densities_equal_scipys(rng):
    state, data = BAYES.simulate(rng)
    z, pi, theta = state.values()
    prior = stats.dirichlet([2, 1.5]).logpdf(pi) + np.log(pi[z]).sum()
    prior += sum(stats.dirichlet([0.5] * 4).logpdf(row) for row in theta)
    assert BAYES.log_prior(state) == pytest.approx(prior)
    assert BAYES.log_likelihood(state, data) == pytest.approx(
        (data["counts"] * np.log(theta[z])).sum()
    )


def test_summing_z_out_equals_adding_up_every_labelling(rng):
    state, data = BAYES.simulate(rng)
    z = BAYES.exact_posterior(data).states["z"]
    whole = {
        "z": z,
        "pi": np.tile(state["pi"], (64, 1)),
        "theta": np.tile(state["theta"], (64, 1, 1)),
    }
    del state["z"]
    assert BAYES.log_prior(state) + BAYES.log_likelihood(state, data) == pytest.approx(
        logsumexp(BAYES.log_prior(whole) + BAYES.log_likelihood(whole, data))
    )


def test_rao_blackwellised_probabilities_give_the_known_answers(seed):
    data = {"counts": COUNTS, "labels": LABELS}
    draws = mc.reference_posterior(BAYES, data, draws=5000, seed=seed)["posterior"]
    state = {name: draws[name].to_numpy() for name in ("pi", "theta")}
    assert_means(BAYES.class_probabilities(state, data)[..., 1], P_CLASS_1_GIVEN_LABELS)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"counts": np.zeros((0, 4))}, "corpus is empty"),
        ({"counts": np.zeros((3, 4))}, "corpus is empty"),
        ({"counts": [[1, 2], [0, -1]]}, "word 1 in document 1 is negative"),
        ({"counts": sparse.csr_array([[1, -2]])}, "word 1 in document 0 is negative"),
        ({"counts": [[1.5, 2]]}, "not a whole number"),
        ({"counts": [[np.nan, 2]]}, "missing"),
        ({"counts": [1, 2]}, "documents x words"),
        ({"counts": [[1, 2]], "labels": [2]}, "label of document 0 is 2, outside"),
        ({"counts": [[1, 2]], "labels": [0, 1]}, "there are 1 documents"),
        ({"words": []}, "no entry 'counts'"),
    ],
)
def test_bad_data_is_named(data, cause):
    with pytest.raises(mc.InputError, match=cause):
        BAYES.prepare(data)


def test_bad_priors_are_named():
    with pytest.raises(mc.InputError, match="class_prior has length 3, but there are 2 classes"):
        NaiveBayes(2, [1, 1, 1])
    with pytest.raises(mc.InputError, match="word_prior has length 3, but there are 4 words"):
        NaiveBayes(2, 1, [1, 1, 1]).prepare({"counts": COUNTS})
    with pytest.raises(mc.InputError, match="word_prior must be positive"):
        NaiveBayes(2, 1, 0)
