from math import log

import numpy as np
import pytest

import mcmc_check as mc
from benchmarks.gallery import hidden_markov, normal
from benchmarks.gallery.naive_bayes import plain_sampler
from mcmc_check.checks.validation.exact import support_of, visits
from mcmc_check.checks.validation.geweke import geweke
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.models import Batch, resolve_model
from mcmc_check.running.pool import Pool
from reference_models import NaiveBayes
from tests.helpers import BAYES, codes


@pytest.fixture
def validate(seed):
    def call(step, model=normal.model, **keywords):
        return mc.validate(
            step, model, **{"seed": seed, "workers": 1, "replicates": 5000} | keywords
        )

    return call


@pytest.mark.parametrize(
    ("mistake", "culprit", "words"),
    [
        ("n for n/2", "tau", "`tau` comes out too large"),
        ("prior mean dropped", "mu", "`mu` comes out too small"),
        ("variance for sd", "mu", "`mu` varies too little"),
    ],
)
def test_the_wrong_update_is_named(mistake, culprit, words, validate):
    result = validate(normal.updates(mistake), replicates=40_000)
    assert result.culprits == [culprit]
    assert words in result.findings[0].message


def test_right_updates_have_no_culprit(validate):
    result = validate(normal.updates(None))
    assert (result.verdict, result.culprits) == ("pass", [])
    assert result.checks.geweke


def test_a_gross_mistake_stops_early(validate):
    calls, step = [], normal.sampler("rate for scale")
    validate(lambda *given: calls.append(1) or step(*given), replicates=20_000)
    assert len(calls) < 1500


def test_a_few_wild_draws_fail(validate):
    def step(state, data, rng):
        x = rng.normal()
        return {"x": x + 9 * (x > 2.5)}

    result = validate(step, mc.Model(lambda rng: ({"x": rng.normal()}, {})), replicates=20_000)
    assert "`x` has a few extreme outliers" in result.findings[0].message


def test_too_few_replicates_do_not_pass(validate):
    assert "too_few_replicates" in codes(validate(normal.sampler(None), replicates=100))


def test_the_simulator_alone_exposes_a_step_that_ignores_the_data(validate):
    bare = mc.Model(normal.simulate)
    assert validate(normal.sampler(None), bare).verdict == "pass"
    assert validate(lambda state, data, rng: normal.simulate(rng)[0], bare).verdict == "fail"
    assert validate(normal.sampler("variance for sd"), bare).verdict == "fail"


@pytest.mark.slow
def test_a_collapsed_step_is_never_scored_with_what_it_dropped(validate):
    """A user's own densities need theta, so they must be set aside for a step that drops it."""
    model = mc.Model(
        BAYES.simulate,
        lambda state: BAYES.log_prior({name: state[name] for name in ("z", "pi", "theta")}),
        lambda state, data: (data["counts"] * np.log(state["theta"][state["z"]])).sum(),
    )
    right, wrong = (mc.samplers.by_name(BAYES, name) for name in ("collapsed", "words-independent"))
    result = validate(right, model, replicates=3000)
    assert result.verdict != "fail"
    assert "integrated_out" in codes(result)
    assert validate(wrong, model, replicates=20_000).verdict == "fail"


def test_a_users_statistic_sees_what_no_other_does(validate):
    model = mc.Model(lambda rng: ({"x": rng.random()}, {}))

    def step(state, data, rng):
        return {"x": np.floor(rng.random() * 1e4) / 1e4}

    assert validate(step, model).verdict == "pass"
    result = validate(step, model, statistics={"digits": lambda s, d: (s["x"] * 1e4 + 0.1) % 1})
    assert "`digits`" in result.findings[0].message


def test_a_step_that_never_moves_does_not_pass(validate):
    assert "never_moves" in codes(result := validate(lambda state, data, rng: state))
    assert result.verdict == "fail"


def test_a_variable_never_updated_is_named(validate):
    result = validate(normal.updates(None) | {"tau": lambda state, data, rng: state})
    assert "never updates `tau`" in str(result)
    assert result.culprits == ["tau"]


def two_modes(rng):
    x = rng.choice([-8, 8]) + rng.normal()
    return {"x": x}, {}


def test_a_step_that_cannot_cross_does_not_pass(validate):
    model = mc.Model(two_modes)
    result = validate(lambda s, d, rng: {"x": 8 * np.sign(s["x"]) + rng.normal()}, model)
    assert (result.verdict, "cannot_cross" in codes(result)) == ("inconclusive", True)
    assert validate(lambda s, d, rng: two_modes(rng)[0], model).verdict == "pass"


def test_moves_that_keep_parity_do_not_pass(validate):
    def flip_two(state, data, rng):
        state["x"][rng.choice(6, 2, replace=False)] ^= rng.integers(2)
        return state

    model = mc.Model(lambda rng: ({"x": rng.integers(2, size=6)}, {}))
    assert "parity of x" in str(validate(flip_two, model, replicates=1000))


def test_a_slow_step_gets_more_sweeps(validate):
    model = mc.Model(lambda rng: ({"x": rng.normal()}, {}))

    def slow(centre):
        return lambda s, d, rng: {
            "x": centre + 0.97 * (s["x"] - centre) + rng.normal(0, 0.0591**0.5)
        }

    result = validate(slow(0), model, replicates=10_000)
    assert result.verdict == "pass"
    assert result.checks.invariance.sweeps > 3
    assert validate(slow(0.3), model, replicates=10_000).verdict == "fail"


def on_trial(step, model, seed):
    pilot = Pilot.of(story := resolve_model(model), seed)
    return Trial(step, story, pilot, seed, {}), pilot


@pytest.mark.parametrize("mistake", [None, "prior mean dropped"])
def test_gewekes_test_alone(mistake, seed):
    trial, _ = on_trial(normal.sampler(mistake), normal.model, seed)
    assert geweke(trial, Pool(1), 2000, 1e-5).failed == bool(mistake)


@pytest.mark.parametrize("mistake", [None, "all sites at once"])
def test_the_exact_test_alone(mistake, seed):
    trial, pilot = on_trial(hidden_markov.sampler(mistake), hidden_markov.model, seed)
    assert visits(trial, support_of(trial, pilot), 30_000, 1e-5, 0).failed == bool(mistake)


def test_a_small_mode_that_no_chain_starts_in_is_no_proof_of_a_mistake(seed):
    """State 2 has probability 0.01, and the right chain crosses to it once in a million sweeps."""
    law = np.array([0.66, 0.33, 0.01])
    model = mc.Model(
        lambda rng: ({"x": rng.choice(3, p=law)}, {}), lambda s: log(law[s["x"]]), lambda s, d: 0.0
    )

    def step(state, data, rng):
        if rng.random() < 1e-4:
            return model.simulate(rng)[0]
        return {"x": 2 if state["x"] == 2 else int(rng.random() < 1 / 3)}

    trial = on_trial(step, model, seed)[0]
    support = Batch(columns={"x": np.arange(3)})
    found = [visits(trial, support, 20_000, 1e-5, case) for case in range(10)]
    assert any(each.frequencies[2] == 0 for each in found)
    assert not any(each.failed for each in found)


def tau_conditional(shape=3.0, prior_weight=1):
    def density(state, data):
        prior = (shape - 1) * log(state["tau"]) - 2 * state["tau"]
        return prior_weight * prior + normal.log_likelihood(state, data)

    return {"tau": density}


@pytest.mark.parametrize(
    "step", [normal.updates(None), normal.sampler(None)], ids=["named", "whole"]
)
def test_conditionals_find_the_smallest_slip(step, validate):
    assert validate(step, conditionals=tau_conditional()).verdict == "pass"
    result = validate(step, conditionals=tau_conditional(shape=3.0001), replicates=100)
    assert (result.verdict, result.culprits) == ("fail", ["tau"])
    result = validate(step, conditionals=tau_conditional(prior_weight=0), replicates=100)
    assert "prior term is missing" in result.findings[0].message


def test_a_failure_shrinks_and_its_line_reproduces_it(validate):
    result = validate(mc.samplers.by_name(BAYES, "inverted-ratio"), BAYES)
    assert result.checks.smallest.n_documents < BAYES.n_documents
    setup, call = result.reproduce.split("; ")
    names = {"mc": mc, "NaiveBayes": NaiveBayes}
    exec(setup, names)
    assert eval(call, names).verdict == "fail"


def rarely(outcome):
    right = normal.sampler(None)
    return lambda state, data, rng: (
        outcome(state) if rng.random() < 0.002 else right(state, data, rng)
    )


def test_a_step_that_raises_is_reported_with_what_did_it(validate, seed):
    step = rarely(lambda state: state["sigma"])
    with pytest.raises(
        mc.StepError, match=rf"seed {seed}(.|\n)*KeyError(.|\n)*state: (.|\n)*data: "
    ) as caught:
        validate(step)
    with pytest.raises(KeyError):
        step(caught.value.state, caught.value.data, caught.value.rng)


def test_nan_is_a_failure_that_can_be_replayed(validate):
    result = validate(step := rarely(lambda state: state | {"mu": np.nan}))
    assert (result.verdict, "NaN in `mu`" in str(result)) == ("fail", True)
    assert np.isnan(step(result.fault.state, result.fault.data, result.fault.rng)["mu"])


def test_a_state_outside_the_support_is_a_failure_even_if_the_density_raises(validate):
    result = validate(rarely(lambda state: state | {"tau": -1.0}))
    assert (result.verdict, "impossible state" in str(result)) == ("fail", True)


def test_overwriting_a_known_label_is_impossible(validate):
    step = plain_sampler(model := NaiveBayes(n_labelled=2))
    result = validate(lambda s, d, rng: step(s, d | {"labels": np.full(6, -1)}, rng), model)
    assert "impossible state" in str(result)


def test_a_step_that_changes_the_data_is_refused(validate):
    def step(state, data, rng):
        data["y"] -= state["mu"]
        return state

    with pytest.raises(mc.StepError, match=r"changed data\['y'\] in place"):
        validate(step)


@pytest.mark.slow
def test_workers_do_not_change_the_result(validate):
    one, two = (validate(normal.sampler("prior mean dropped"), workers=n) for n in (1, 2))
    assert str(one) == str(two)


@pytest.mark.parametrize("pack", [lambda x, y: {"x": x, "y": y}, lambda x, y: (x[:, None], y)])
def test_ignoring_simulated_covariates_fails_with_no_likelihood(pack, validate):
    def simulate(rng):
        slope, x = rng.normal(), rng.normal(size=10)
        return {"slope": slope}, pack(x, slope * x + rng.normal(size=10))

    assert validate(lambda s, d, rng: {"slope": rng.normal()}, mc.Model(simulate)).verdict == "fail"


def test_data_that_no_statistic_can_read_withhold_the_pass(validate):
    def simulate(rng):
        phase = rng.random()
        return {"phase": phase}, {"y": [np.array([rng.integers(99) + phase]), np.zeros(3, bool)]}

    result = validate(lambda s, d, rng: {"phase": rng.random()}, mc.Model(simulate))
    assert "blind_to_data" in codes(result)


def test_one_wrong_element_of_a_long_vector_fails(validate):
    model = mc.Model(lambda rng: ({"t": rng.normal(size=100)}, {}))
    assert (
        validate(lambda s, d, rng: {"t": rng.normal(0.3 * (np.arange(100) == 1))}, model).verdict
        == "fail"
    )


def test_an_unbounded_count_is_not_taken_for_a_small_space(validate):
    k = np.arange(40)
    prior = -np.cumsum(np.log(np.maximum(k, 1)))

    def step(state, data, rng):
        return {"k": np.argmax(prior - (data["y"] - k) ** 2 / 8 + rng.gumbel(size=40))}

    model = mc.Model(
        lambda rng: ({"k": (count := rng.poisson(1))}, {"y": rng.normal(count, 2)}),
        lambda state: prior[state["k"]],
        lambda state, data: -((data["y"] - state["k"]) ** 2) / 8,
    )
    assert validate(step, model).verdict == "pass"


def test_a_probability_that_rounds_to_one_is_not_impossible(validate):
    model = mc.Model(
        lambda rng: ({"p": (p := rng.beta(0.2, 0.2))}, {"k": rng.binomial(10, p)}),
        log_likelihood=lambda s, d: d["k"] * np.log(s["p"]) + (10 - d["k"]) * np.log1p(-s["p"]),
    )
    result = validate(
        lambda s, d, rng: {"p": rng.beta(0.2 + d["k"], 10.2 - d["k"])}, model, replicates=20_000
    )
    assert result.verdict == "pass"
