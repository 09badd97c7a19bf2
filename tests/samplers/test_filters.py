import numpy as np
import pytest
from scipy import linalg, stats

import mcmc_check as mc
from mcmc_check import samplers
from reference_models import LinearGaussian, SwitchingLinearGaussian
from reports.particle_filters import CALM, JUMPY, MODEL, Y
from tests.helpers import codes

MOVING = LinearGaussian(
    [[1, 0.5], [0, 0.8]], [[0.3, 0.1], [0.1, 0.2]], [1, 0.2], 0.5, [0.5, -0.2], 2
)


def all_at_once(regimes, y):
    """The log evidence, and the last state's mean and covariance, from one joint normal."""
    size = len(regimes[0].dynamics)
    steps = np.eye(size * len(y))
    steps[size:, :-size] -= linalg.block_diag(*(r.dynamics for r in regimes[1:]))
    noises = linalg.block_diag(
        regimes[0].initial_covariance, *(r.dynamics_noise for r in regimes[1:])
    )
    spread = np.linalg.inv(steps)
    mean, covariance = spread[:, :size] @ regimes[0].initial_mean, spread @ noises @ spread.T
    look = linalg.block_diag(*(r.observation for r in regimes))
    seen = look @ covariance @ look.T + linalg.block_diag(*(r.observation_noise for r in regimes))
    gain = covariance @ look.T @ np.linalg.inv(seen)
    after = mean + gain @ (y - look @ mean), covariance - gain @ look @ covariance
    return (
        stats.multivariate_normal(look @ mean, seen).logpdf(y),
        after[0][-size:],
        after[1][-size:, -size:],
    )


def test_the_kalman_filter_equals_conditioning_the_joint_normal():
    found = MOVING.exact_filter(Y)
    for ours, theirs in zip(
        (found.log_evidence, found.mean, found.covariances[0]), all_at_once([MOVING] * len(Y), Y)
    ):
        np.testing.assert_allclose(ours, theirs)


def test_the_switching_filter_sums_over_paths():
    total = sum(
        0.5
        * MODEL.switching[a, b]
        * MODEL.switching[b, c]
        * np.exp(all_at_once([MODEL.regimes[r] for r in (a, b, c)], Y[:3])[0])
        for a, b, c in np.ndindex(2, 2, 2)
    )
    assert MODEL.exact_filter(Y[:3]).log_evidence == pytest.approx(np.log(total))


def test_simulated_states_are_draws_from_the_exact_filter(rng):
    simulated = [MODEL.simulate(rng, 2) for _ in range(1600)]
    redrawn = [MODEL.exact_filter(data["y"]).draws(rng, ()) for _, data in simulated]
    y = np.array([data["y"][-1] for _, data in simulated])
    sides = [
        {
            "gap": (np.array([s["x"] for s in states]) - y).reshape(4, -1),
            "regime": np.reshape([s["regime"] for s in states], (4, -1)),
        }
        for states in ([{n: v[-1] for n, v in state.items()} for state, _ in simulated], redrawn)
    ]
    assert mc.compare(*sides, tolerance=0.4).verdict == "pass"


SWITCHING_2D = SwitchingLinearGaussian(
    [MOVING, LinearGaussian(0.3 * np.eye(2), 1, [0.5, 1], 0.4)], MODEL.switching, [0.2, 0.8]
)


@pytest.mark.parametrize(
    ("method", "model"),
    [
        (samplers.bootstrap_filter, MOVING),
        (samplers.bootstrap_filter, SWITCHING_2D),
        (samplers.rao_blackwellised_filter, SWITCHING_2D),
    ],
)
def test_filters_match_the_exact_one(method, model, rng, seed):
    exact, run = (
        model.exact_filter(Y[:6]),
        method(model, Y[:6], particles=1000, repetitions=100, seed=seed),
    )
    assert mc.compare(run, exact.draws(rng), tolerance=0.1).verdict == "pass"
    assert mc.compare_evidence(run, exact.log_evidence).verdict == "pass"
    assert mc.diagnose(run).verdict == "pass"


def test_a_users_own_model(rng, seed):
    model = samplers.StateSpace(
        lambda rng, size: rng.normal(size=size),
        lambda x, rng: rng.normal(0.5 * x, np.sqrt(2)),
        lambda x, y: -((y - x) ** 2) / 0.6,
    )
    exact = JUMPY.exact_filter(Y)
    truth = {"x": stats.norm(exact.mean[0], np.sqrt(exact.covariances[0, 0, 0]))}
    assert (
        mc.compare(samplers.bootstrap_filter(model, Y, repetitions=30, seed=seed), truth).verdict
        == "pass"
    )


def test_keeping_old_weights_fails(rng, seed):
    exact, run = MOVING.exact_filter(Y), samplers.wrong.old_weights_kept(MOVING, Y, seed=seed)
    assert mc.compare(run, exact.draws(rng)).verdict == "fail"
    assert mc.compare_evidence(run, exact.log_evidence).verdict != "pass"


def test_an_outlier_and_an_impossible_observation_are_named(seed):
    run = samplers.bootstrap_filter(CALM, [0, 30, 0, 0], repetitions=10, seed=seed)
    assert "degenerate_weights" in codes(mc.diagnose(run))
    near = samplers.StateSpace(
        lambda rng, size: rng.random(size),
        lambda x, _: x,
        lambda x, y: np.where(abs(x - y) < 1, 0, -np.inf),
    )
    with pytest.raises(mc.InputError, match="all zero at time 1"):
        samplers.bootstrap_filter(near, [0, 5])


def test_a_diffuse_prior_gives_the_sample_mean(seed):
    model, y = LinearGaussian(1, 0, 1, 1e-6, 0, 1e12), [1, 1.001, 1.002]
    exact = model.exact_filter(y)
    assert (exact.mean[0], exact.covariances.item()) == pytest.approx((1.001, 1e-6 / 3))
    run = samplers.rao_blackwellised_filter(model, y, repetitions=40, seed=seed)
    assert mc.compare(run, {"x[0]": stats.norm(1.001, (1e-6 / 3) ** 0.5)}).verdict == "pass"
    assert mc.compare_evidence(run, round(exact.log_evidence, 6)).verdict == "pass"
