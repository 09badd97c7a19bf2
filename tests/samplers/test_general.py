import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from benchmarks.gallery import normal
from mcmc_check import samplers
from mcmc_check.samplers import Move, Proposal, wrong
from tests.helpers import codes

TARGET = stats.gamma(3)
WIDE = stats.expon(scale=3)
LOG_BOUND = TARGET.logpdf(3) - WIDE.logpdf(3)  # the ratio peaks there


def verdict(draws, law=TARGET):
    return mc.compare(draws, {"x": law}).verdict


def test_direct(seed):
    assert verdict(samplers.direct(TARGET, seed=seed)) == "pass"


def test_rejection_and_its_cost(seed):
    draws = samplers.rejection(TARGET.logpdf, WIDE, LOG_BOUND, seed=seed)
    assert verdict(draws) == "pass"
    assert verdict({"x": draws["sample_stats"]["tries"]}, stats.geom(np.exp(-LOG_BOUND))) == "pass"


def test_an_envelope_too_low_is_noticed_and_fails_if_it_is_not(seed):
    with pytest.raises(mc.InputError, match=r"envelope is too low.*at least 0\.[56]"):
        samplers.rejection(TARGET.logpdf, WIDE, -0.5, seed=seed)
    assert verdict(wrong.envelope_unchecked(TARGET.logpdf, WIDE, -0.5, seed=seed)) == "fail"


def test_hopeless_rejection_stops():
    with pytest.raises(mc.InputError, match="Only 0 of"):
        samplers.rejection(TARGET.logpdf, WIDE, 100, max_tries=10_000)


@pytest.mark.parametrize(
    ("log_target", "points", "bounds", "law"),
    [
        (
            lambda x: 1e4 - (x - 1e6) ** 2 / 2,
            [1e6 - 50, 1e6 + 1, 1e6 + 9],
            (-np.inf, np.inf),
            stats.norm(1e6),
        ),
        (lambda x: 2 * np.log(x) - x, [1, 2, 5], (0, np.inf), TARGET),
        (lambda x: -abs(x), [-3, -2, 1, 2], (-np.inf, np.inf), stats.laplace()),
        (lambda x: 0, [0.1, 0.2, 0.3], (0, 1), stats.uniform()),
    ],
)
def test_adaptive_rejection(log_target, points, bounds, law, seed):
    calls = []
    draws = samplers.adaptive_rejection(
        lambda x: calls.append(x) or log_target(x), points, bounds, seed=seed
    )
    assert verdict(draws, law) == "pass"
    assert len(calls) < 400


@pytest.mark.parametrize(
    ("log_target", "points", "cause"),
    [
        (stats.t(3).logpdf, [-1, 0, 1], "not log-concave"),
        (lambda x: np.logaddexp(-((x - 3) ** 2), -((x + 3) ** 2)), [-9, 3, 9], "not log-concave"),
        (stats.norm.logpdf, [1, 2, 3], "both sides of the mode"),
    ],
)
def test_adaptive_rejection_notices(log_target, points, cause, seed):
    with pytest.raises(mc.InputError, match=cause):
        samplers.adaptive_rejection(log_target, points, seed=seed)


def test_importance_plain_and_self_normalised(seed):
    draws = samplers.importance(lambda x: TARGET.logpdf(x) + np.log(7), WIDE, draws=2000, seed=seed)
    assert verdict(draws) == "pass"
    assert mc.compare_evidence(draws, np.log(7)).verdict == "pass"
    assert mc.compare_evidence(draws, np.log(8)).verdict == "fail"


@pytest.mark.parametrize("self_normalised", [True, False])
def test_importance_estimates_have_the_errors_that_they_state(self_normalised, seed):
    proposal = Proposal(lambda rng, size: rng.exponential(3, size), lambda x: -x / 3 - np.log(3))
    draws = samplers.importance(TARGET.logpdf, proposal, chains=400, draws=2000, seed=seed)
    x, log_weight = (
        draws["posterior"]["x"].to_numpy(),
        draws["sample_stats"]["log_weight"].to_numpy(),
    )
    found = [
        samplers.importance_estimate(
            {"x": x[[at]], "log_weight": log_weight[[at]]},
            np.square,
            self_normalised=self_normalised,
        )
        for at in range(400)
    ]
    z = np.array([(value - 12) / error for value, error in found]).reshape(4, -1)
    assert mc.compare({"x": z}, {"x": stats.norm()}, tolerance=0.6).verdict == "pass"


def test_the_wrong_twins_of_importance_sampling(seed):
    assert verdict(wrong.weights_left_out(TARGET.logpdf, WIDE, seed=seed)) == "fail"
    light = samplers.importance(stats.t(2).logpdf, stats.norm(0, 0.6), seed=seed)
    assert verdict(light, stats.t(2)) != "pass"


def test_importance_resampling_keeps_what_its_weights_showed(seed):
    assert verdict(samplers.importance_resampling(TARGET.logpdf, WIDE, seed=seed)) == "pass"
    far = samplers.importance_resampling(stats.norm(4).logpdf, stats.norm(), seed=seed)
    result = mc.compare(far, {"x": stats.norm(4)})
    assert (result.verdict, "degenerate_weights" in codes(result)) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("log_target", "cause"),
    [
        (stats.uniform(-9, 1).logpdf, "weights are all zero"),
        (lambda x: x * np.nan, "log_target gave nan"),
        (lambda x: 0.0, "one number a draw"),
    ],
)
def test_bad_targets_are_named(log_target, cause):
    with pytest.raises(mc.InputError, match=cause):
        samplers.importance(log_target, WIDE)


def stretch(name):
    """A multiplicative step, whose density is not symmetric."""
    return Move(
        lambda state, rng: {name: state[name] * rng.lognormal(0, 1.2)},
        lambda to, start: -np.log(to[name]) - np.log(to[name] / start[name]) ** 2 / 2.88,
    )


@pytest.mark.parametrize(
    ("move", "expected"),
    [
        (samplers.random_walk("x", 4), "pass"),
        (stretch("x"), "pass"),
        (wrong.hastings_term_missing(stretch("x")), "fail"),
    ],
)
def test_metropolis_hastings(move, expected, seed):
    def log_target(state):
        return 2 * np.log(state["x"]) - state["x"] if state["x"] > 0 else -np.inf

    draws = samplers.metropolis_hastings(
        log_target, lambda rng: {"x": rng.exponential(5)}, move, draws=5000, seed=seed
    )
    assert verdict(draws) == expected


def metropolis(move):
    model = normal.model
    return samplers.metropolis_step(
        lambda s, data: model.log_prior(s) + model.log_likelihood(s, data), move
    )


def test_a_block_is_valid(seed):
    step = metropolis(samplers.block(samplers.random_walk("mu", 0.7), stretch("tau")))
    assert (
        mc.validate(step, normal.model, replicates=4000, tolerance=0.5, seed=seed).verdict == "pass"
    )


@pytest.mark.parametrize("scan", [samplers.systematic_scan, samplers.random_scan])
@pytest.mark.slow
def test_scans_are_valid_and_name_their_culprits(scan, seed):
    updates = normal.updates(None)
    assert mc.validate(scan(updates), normal.model, replicates=5000, seed=seed).verdict == "pass"
    updates["tau"] = metropolis(wrong.hastings_term_missing(stretch("tau")))
    assert mc.validate(scan(updates), normal.model, replicates=5000, seed=seed).culprits == ["tau"]


def test_a_random_scan_follows_its_weights(rng):
    updates = {name: lambda state, *_, name=name: [*state, name] for name in "ab"}
    step = samplers.random_scan(updates, {"b": 3, "a": 1})
    chosen = np.array([step([], None, rng) for _ in range(2000)]).reshape(4, -1) == "b"
    assert verdict({"x": chosen}, stats.bernoulli(0.75)) == "pass"


@pytest.mark.parametrize(
    ("law", "points"), [(stats.loggamma(5), [-20, 0, 20]), (stats.norm(0, 0.001), [-10, 0, 10])]
)
def test_adaptive_rejection_recovers_from_a_steep_envelope(law, points, seed):
    assert verdict(samplers.adaptive_rejection(law.logpdf, points, seed=seed), law) == "pass"


@pytest.mark.parametrize(
    "law", [stats.dirichlet([1, 2, 3]), stats.wishart(3, np.eye(2)), stats.norm([0, 5], 1)]
)
def test_scipys_distributions_of_arrays_serve_as_proposals(law, seed):
    draws = samplers.importance(Proposal.of(law).log_density, law, seed=seed)
    value, error = samplers.importance_estimate(draws, lambda x: x)
    assert (np.abs(value - law.mean()) < 6 * error).all()
    with pytest.raises(mc.InputError, match="a value for each"):
        samplers.importance_estimate(draws, np.linalg.norm)
