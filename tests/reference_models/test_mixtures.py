import numpy as np
import pytest
from scipy import integrate, stats

import mcmc_check as mc
from reference_models import HDP, DirichletProcessMixture, GaussianMixture, NormalWishart
from reference_models.shared.clusterings import by_first_use
from reference_models.shared.enumeration import all_partitions
from tests.helpers import CLUSTER_COUNTS, FINITE, KNOWN, PRIOR, PROCESS, X, assert_means


@pytest.mark.parametrize("model", KNOWN, ids=lambda model: type(model).__name__)
def test_enumeration_gives_the_known_answers(model):
    exact, known = model.exact_posterior(KNOWN[model].data), KNOWN[model]
    z = exact.states["z"]
    assert exact.expectation(z[:, [1, 4]] == z[:, :1]) == pytest.approx(known.together, abs=1e-8)
    assert known.log_evidence is None or exact.log_evidence == pytest.approx(
        known.log_evidence, abs=1e-8
    )


def test_the_known_number_of_clusters_and_evidence():
    exact = PROCESS.exact_posterior({"x": X})
    assert len(exact.probabilities) == 52
    assert np.bincount(exact.states["z"].max(1), exact.probabilities) == pytest.approx(
        CLUSTER_COUNTS, abs=1e-8
    )
    assert PROCESS.log_likelihood({"z": np.zeros(5)}, {"x": X}) == pytest.approx(
        -15.48126369, abs=1e-8
    )


def test_densities_equal_scipys(rng):
    inverse_scale = np.array([[2, 0.5], [0.5, 1]])
    model = GaussianMixture(2, 3.0, NormalWishart([1, -2], 0.7, 3.5, inverse_scale))
    state, data = model.simulate(rng)
    z, pi, mu, precision = state.values()
    prior = stats.dirichlet([1.5, 1.5]).logpdf(pi) + np.log(pi[z]).sum()
    for k in (0, 1):
        prior += stats.wishart(3.5, np.linalg.inv(inverse_scale)).logpdf(precision[k])
        prior += stats.multivariate_normal([1, -2], np.linalg.inv(0.7 * precision[k])).logpdf(mu[k])
    points = [
        stats.multivariate_normal(mu[k], np.linalg.inv(precision[k])).logpdf(x)
        for k, x in zip(z, data["x"])
    ]
    assert model.log_prior(state) == pytest.approx(prior)
    assert model.log_likelihood(state, data) == pytest.approx(sum(points))


def test_the_predictive_is_a_ratio_of_evidences_and_its_marginal_a_density():
    z, point = np.array([0, 0, 1, 2, 2]), np.array([[0.4, -0.2]])

    def log_joint(labels, x):
        return PROCESS.log_prior({"z": labels}) + PROCESS.log_likelihood({"z": labels}, {"x": x})

    ratio = sum(np.exp(log_joint(np.r_[z, k], np.r_[X, point]) - log_joint(z, X)) for k in range(4))
    assert PROCESS.predictive({"z": z}, {"x": X}, point) == pytest.approx([ratio])
    grid = np.linspace(-60, 60, 6001)
    assert integrate.trapezoid(
        FINITE.predictive(z, {"x": X}, grid[:, None]), grid
    ) == pytest.approx(1, abs=1e-4)


def test_the_restaurant_seats_as_its_density_says(rng):
    model, partitions = DirichletProcessMixture(1.5, PRIOR, n_points=4), all_partitions(4)
    z = model.simulate(rng, (40_000,))[0]["z"]
    assert_means(
        (z[:, None] == partitions).all(-1).reshape(40, 1000, -1),
        np.exp(model.log_prior({"z": partitions})),
    )


def test_two_tokens_share_a_topic_as_often_as_the_hdp_says(rng):
    """In one document they share a table, or else a dish; in two, only a dish."""
    for documents, length, expected in [(1, 2, 1 / 1.7 + 0.7 / 1.7 / 2.5), (2, 1, 1 / 2.5)]:
        z = HDP(1.5, 0.7, 1, n_documents=documents, document_length=length).simulate(
            rng, (40_000,)
        )[0]["z"]
        assert_means((z[:, 0] == z[:, 1]).reshape(40, -1), expected)


def test_labels_may_be_any_integers():
    labels, old = by_first_use([[7, 7, -2, 90], [3, 1, 3, 3]])
    assert (labels.tolist(), old.tolist()) == (
        [[0, 0, 1, 2], [0, 1, 0, 0]],
        [[7, -2, 90], [3, 1, 3]],
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: FINITE.prepare({"x": [[1, np.nan]]}), "missing or infinite at point 0, column 1"),
        (lambda: FINITE.prepare({"x": X + 1e9}), "Centre and scale the prior"),
        (lambda: FINITE.prepare({"x": X[:, 0]}), "x has 1 dimensions, but the prior has 2"),
        (lambda: NormalWishart([0, 0], 1, 1, np.eye(2)), "dof must exceed 1"),
        (lambda: NormalWishart([0, 0], 1, 4, np.ones((2, 2))), "positive definite"),
        (lambda: GaussianMixture(2, -1), "concentration must be one positive number"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(mc.InputError, match=cause):
        make()
