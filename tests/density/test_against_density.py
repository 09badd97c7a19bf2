"""`compare(draws, model)`. Right draws come from NumPy's and SciPy's own generators."""

import json

import numpy as np
import pytest
from scipy import special, stats

import mcmc_check as mc
from benchmarks.density_alarms import right_runs
from benchmarks.resolution import caught
from benchmarks.targets import TARGETS
from tests.helpers import codes, printed

SIZE = (4, 2000)


@pytest.fixture
def compare(seed):
    def call(draws, density, simulate=None, **keywords):
        model = mc.Model(simulate, log_density=lambda state, data: density(state))
        return mc.compare(draws, model, **{"seed": seed, "workers": 1} | keywords)

    return call


def normal(state):
    return -np.sum(state["x"] ** 2) / 2


@pytest.mark.parametrize("name", [name for name in TARGETS if name not in ("funnel", "banana")])
def test_exact_draws_pass(name, rng, seed):
    result = mc.compare(TARGETS[name].draws(rng, draws=4000), TARGETS[name], seed=seed, workers=1)
    assert result.verdict == "pass", result
    assert result.resolution <= 0.25


@pytest.mark.parametrize("name", TARGETS)
def test_draws_that_are_too_wide_fail(name, rng, seed):
    target = TARGETS[name]
    draws = target.from_normals(1.6 * rng.normal(size=(*SIZE, target.inputs)).clip(-3, 3))
    assert mc.compare(draws, target, seed=seed, workers=1).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("mixing", ["AR 0.9", "sticky", "two time scales"])
def test_false_alarms_stay_under_alpha(mixing, seed):
    counts = [right_runs(name, mixing, 4, seed) for name in TARGETS]
    assert sum(c["fail 0.01"] for c in counts) <= stats.binom.isf(1e-5, 4 * len(TARGETS), 0.01)


@pytest.mark.parametrize("error", ["shift", "wider", "narrower", "flag of 0.001"])
def test_an_error_of_the_stated_resolution_does_not_pass(error, seed):
    assert caught("the density", error, 10, seed)[0]["pass"] <= stats.binom.isf(1e-5, 10, 0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x + 2, "`x` is too high by about"),
        (lambda x: x / 14, "`x` is too narrow"),
        (lambda x: np.where(x > 1.5, -x, x), "`x` misses values"),
    ],
)
def test_the_finding_says_what_is_off(change, words, compare, rng):
    said = printed(compare({"x": change(rng.normal(size=SIZE))}, normal))
    assert "FAIL" in said
    assert words in said or (words.endswith("values") and "too low" in said)
    assert "if its chains have not mixed" in said


def test_a_shift_along_a_narrow_ridge_fails(compare, rng):
    """Each conditional is off by under 0.01 of its sd."""
    covariance = 0.99 + 0.01 * np.eye(8)
    precision = np.linalg.inv(covariance)
    draws = {"x": rng.multivariate_normal(np.full(8, 0.4), covariance, SIZE)}
    assert compare(draws, lambda s: -s["x"] @ precision @ s["x"] / 2).verdict == "fail"


def test_any_one_pair_among_many_is_seen(compare, rng):
    x = rng.normal(size=(4, 1000, 40))
    x[..., 31] = 0.6 * x[..., 17] + 0.8 * x[..., 31]
    result = compare({"x": x}, normal)
    assert (result.verdict, set(result.findings[0].variables)) == ("fail", {"x[17]", "x[31]"})


def test_a_slight_error_in_every_element_is_seen_in_their_sum(compare, rng):
    assert compare({"x": rng.normal(0.07, size=(4, 1000, 40))}, normal).verdict == "fail"


def test_a_scale_moves_with_what_it_governs(rng, seed):
    """Given the rest, the funnel's scale is known to a quarter of its sd."""
    draws = TARGETS["funnel"].draws(rng, draws=4000)
    table = mc.compare(draws, TARGETS["funnel"], seed=seed, workers=1).table
    assert table.loc["v", "resolution"] <= 0.25


def half_normal(rng):
    return {"x": abs(rng.normal())}, {}


def centred(x):
    return x - x.mean(-1, keepdims=True)


def test_the_simulator_tells_a_constraint_from_a_mistake(compare, rng):
    for change in (abs, centred):
        draws = {"x": change(rng.normal(size=(*SIZE, 3)))}
        for in_model, verdict in [(change, "pass"), (np.asarray, "fail")]:
            result = compare(
                draws, normal, lambda rng, f=in_model: ({"x": f(rng.normal(size=3))}, {})
            )
            assert result.verdict == verdict, result


def test_a_bound_that_only_the_simulator_knows_is_kept(compare, rng):
    draws = {"x": stats.truncnorm(-3, 0.5).rvs(SIZE, random_state=rng) + 4.5}
    result = compare(
        draws, lambda s: -((s["x"] - 4.5) ** 2) / 2, lambda r: ({"x": r.uniform(1.5, 5)}, {})
    )
    assert result.verdict == "pass", result


def test_clipping_at_a_bound_fails(compare, rng):
    draws = {"x": rng.normal(size=SIZE).clip(0)}
    assert (
        compare(draws, lambda s: normal(s) if s["x"] >= 0 else -np.inf, half_normal).verdict
        == "fail"
    )


SHARES = np.array([0.2, 0.5, 0.3])
SPARSE = np.array([0.1, 0.1, 5, 1])
HABITS = {
    "labels from 1, as floats": (
        lambda rng: 1.0 + rng.choice(3, SIZE, p=SHARES),
        lambda x: np.log(SHARES)[x - 1],
    ),
    "one-hot labels": (lambda rng: rng.multinomial(1, SHARES, SIZE), lambda x: x @ np.log(SHARES)),
    "spins": (lambda rng: np.where(rng.random(SIZE) < special.expit(1), 1, -1), lambda x: x / 2),
    "a large count": (
        lambda rng: rng.poisson(1000, SIZE),
        lambda x: x * np.log(1000) - special.gammaln(x + 1),
    ),
    "a sparse simplex": (
        lambda rng: rng.dirichlet(SPARSE, (4, 4000)),
        lambda x: np.log(x) @ (SPARSE - 1),
    ),
    "a simplex cut to six digits": (
        lambda rng: rng.dirichlet([3, 4, 5], SIZE).round(6),
        lambda x: np.log(x) @ [2, 3, 4] if abs(x.sum() - 1) < 1e-9 else -np.inf,
    ),
    "sorted components": (lambda rng: np.sort(rng.normal(size=(4, 4000, 3))), lambda x: -x @ x / 2),
    "a date": (
        lambda rng: rng.normal(2459000.5, 0.001, SIZE),
        lambda x: -((x - 2459000.5) ** 2) / 2e-6,
    ),
    "the last draws of many chains": (lambda rng: rng.normal(size=(6000, 1)), lambda x: -x * x / 2),
}


@pytest.mark.parametrize("habit", HABITS)
def test_right_draws_pass_in_many_forms(habit, compare, rng):
    draw, density = HABITS[habit]
    result = compare({"x": draw(rng)}, lambda state: density(state["x"]))
    assert result.verdict == "pass", result


def test_skipping_every_other_whole_number_fails(compare, rng):
    draws = {"k": 2 * rng.normal(200, 10, SIZE).round()}
    assert compare(draws, lambda s: -((s["k"] - 400) ** 2) / 800).verdict == "fail"


def spike_and_slab(rng):
    present = rng.random((*SIZE, 3)) < 0.4
    return {"on": present, "x": present * rng.normal(size=present.shape)}


def variance_and_sd(rng):
    variance = rng.gamma(3, size=SIZE)
    return {"variance": variance, "x": variance**0.5}


UNTESTABLE = {
    "below 0": (lambda rng: {"x": abs(rng.normal(size=SIZE))}, normal),
    "does not depend on it": (variance_and_sd, lambda s: 2 * np.log(s["variance"]) - s["variance"]),
    "exact relation": (variance_and_sd, lambda s: 2 * np.log(s["variance"]) - s["x"] ** 2),
    "point mass": (
        spike_and_slab,
        lambda s: s["on"] @ (np.log(2 / 3) + stats.norm.logpdf(0) - s["x"] ** 2 / 2),
    ),
    "never moves": (lambda rng: {"x": rng.normal(size=(*SIZE, 2)) * [1, 0]}, normal),
}


@pytest.mark.parametrize("reason", UNTESTABLE)
def test_what_cannot_be_tested_is_named_and_withholds_the_pass(reason, compare, rng):
    draw, density = UNTESTABLE[reason]
    result = compare(draw(rng), density)
    assert result.verdict == "inconclusive"
    assert any(reason in f.message and "`x" in f.message for f in result.findings), result


def test_a_derived_quantity_can_be_left_out(compare, rng):
    density = UNTESTABLE["does not depend on it"][1]
    assert compare(variance_and_sd(rng), density, var_names=["variance"]).verdict == "pass"


def second_mode(share, centre, sd=1.0):
    def density(state):
        x = np.atleast_1d(state["x"])
        other = (
            np.log(share / (1 - share))
            - x.size * np.log(sd)
            - np.sum((x - centre) ** 2) / 2 / sd**2
        )
        return np.logaddexp(normal(state), other)

    return density


@pytest.mark.parametrize(
    ("size", "density", "found"),
    [
        (1, second_mode(0.05, 15, 0.2), True),
        (6, second_mode(0.5, 30, 4), True),
        (20, second_mode(0.3, 12 * np.eye(20)[7]), True),
        (1, second_mode(1e-5, 15), False),
        (1, second_mode(1e-4, 15, 1e-5), False),
    ],
    ids=["narrow", "wide", "in one element", "slight", "tall but slight"],
)
def test_a_missed_mode_withholds_the_pass_if_it_has_mass(size, density, found, compare, rng):
    result = compare({"x": rng.normal(size=(*SIZE, size))}, density)
    assert ("missed_mode" in codes(result), result.verdict) == (
        found,
        "inconclusive" if found else "pass",
    )


def test_a_missed_mode_among_flags_withholds_the_pass(compare, rng):
    def density(state):
        return np.logaddexp(state["z"].sum() * np.log(19), (1 - state["z"]).sum() * np.log(19))

    assert "missed_mode" in codes(compare({"z": 1 * (rng.random((*SIZE, 12)) < 0.95)}, density))


@pytest.mark.parametrize("wild", [[4000], [400] * 16], ids=["one", "a few"])
def test_wild_draws_withhold_the_pass(wild, compare, rng):
    x = rng.lognormal(size=SIZE)
    x[2, 100 : 100 + 50 * len(wild) : 50] = wild
    result = compare({"x": x}, lambda s: -np.log(s["x"]) - np.log(s["x"]) ** 2 / 2)
    assert "wild_draws" in codes(result)


def test_weights_count(compare, rng):
    x = rng.normal(0, 2, (4, 3000))
    assert compare({"x": x, "log_weight": -3 * x**2 / 8}, normal).verdict == "pass"
    assert compare({"x": x, "log_weight": -9 * x**2 / 8}, normal).verdict == "fail"


@pytest.mark.parametrize("shape", [(1, 10), (2, 30), (4, 100)])
def test_too_few_draws_do_not_pass(shape, compare, rng):
    assert compare({"x": rng.normal(size=shape)}, normal).verdict == "inconclusive"


def test_too_few_calls_do_not_pass(compare, rng):
    result = compare({"x": rng.normal(size=(*SIZE, 10))}, normal, evaluations=5000)
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "too_few_evaluations")


@pytest.mark.slow
def test_a_seed_gives_one_result_for_any_workers(compare, rng, tmp_path):
    draws = {"x": rng.normal(size=(4, 1000, 60))}
    one, two = (compare(draws, normal, workers=n) for n in (1, 2))
    assert one.table.equals(two.table)
    stored = json.loads(one.to_json(tmp_path / "result.json").read_text())
    assert (stored["kind"], len(stored["table"]["name"])) == ("density", 60)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (mc.Model(half_normal), "needs a `log_density`"),
        (mc.Model(log_density=lambda s, d: s["y"]), r"needs 'y', but the draws have \['x'\]"),
        (mc.Model(log_density=lambda s, d: d["y"]), "No data were given"),
        (mc.Model(log_density=lambda s, d: np.ones(2)), "must return one number"),
    ],
)
def test_an_unusable_model_is_named(model, cause, rng):
    with pytest.raises(mc.InputError, match=cause):
        mc.compare({"x": rng.normal(size=SIZE)}, model)


def test_missing_data_are_not_blamed_on_the_draws(rng):
    model = mc.Model(log_density=lambda s, d: -((d["y"] - s["x"]) ** 2).sum() / 2)
    with pytest.raises(mc.InputError, match="`y` in the data has missing values"):
        mc.compare({"x": rng.normal(size=SIZE)}, model, data={"y": np.array([0, np.nan])})


def test_a_flag_that_no_simulation_raises_is_not_taken_for_a_constant(compare, rng):
    def simulate(rng):
        return {"x": rng.normal(), "z": int(rng.random() < 1e-9)}, {}

    draws = {"x": rng.normal(size=SIZE), "z": np.zeros(SIZE, int)}
    for log_odds, verdict in [(-20, "pass"), (0, "inconclusive")]:
        result = compare(draws, lambda s, k=log_odds: normal(s) + k * s["z"], simulate)
        assert result.verdict == verdict, result


def truncated(low, high, mean, sd):
    law = stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)
    return lambda rng: law.rvs(SIZE, random_state=rng)


def by_branches(x):
    return np.log(0.2 if x == 0 else 0.3 if x == 1 else 0.5)


def near_490(rng):
    weights = np.exp(-((np.arange(1, 501) - 490) ** 2) / 800)
    return 1 + rng.choice(500, SIZE, p=weights / weights.sum())


# The draws, their log density, a draw from the prior if there is one, and the verdicts allowed.
ENDS = {
    "cut where the prior's tail thins out": (
        truncated(-9, 4, 4, 0.2),
        lambda x: -((x - 4) ** 2) / 0.08,
        lambda rng: rng.normal(),
        {"fail"},
    ),
    "a uniform prior, and a likelihood that underflows": (
        truncated(-2, 2, 1.9, 0.2),
        lambda x: np.log(np.exp(-((x - 1.9) ** 2) / 0.08)),
        lambda rng: rng.uniform(-2, 2),
        {"pass", "inconclusive"},
    ),
    "a wide discrete uniform prior": (
        near_490,
        lambda x: -((x - 490) ** 2) / 800,
        lambda rng: rng.integers(1, 501),
        {"pass"},
    ),
    "the label of an else, never drawn": (
        lambda rng: 1 * (rng.random(SIZE) < 0.6),
        by_branches,
        lambda rng: rng.integers(3),
        {"fail"},
    ),
    "the label of an else, drawn": (
        lambda rng: rng.choice(3, SIZE, p=[0.2, 0.3, 0.5]),
        by_branches,
        None,
        {"pass"},
    ),
    "the label of an else, with no simulator": (
        lambda rng: 1 * (rng.random(SIZE) < 0.6),
        by_branches,
        None,
        {"fail", "inconclusive"},
    ),
    "a count capped at 1": (
        lambda rng: 1 * (rng.random(SIZE) < 0.5),
        lambda x: -special.gammaln(x + 1),
        None,
        {"fail"},
    ),
    "a signed integer that is never negative": (
        lambda rng: rng.geometric(0.3, SIZE) - 1,
        lambda x: abs(x) * np.log(0.7),
        None,
        {"inconclusive"},
    ),
}


@pytest.mark.parametrize("case", ENDS)
def test_the_end_of_a_range_is_neither_invented_nor_missed(case, compare, rng):
    draw, density, prior, verdicts = ENDS[case]
    simulate = prior and (lambda rng: ({"x": prior(rng)}, {}))
    result = compare({"x": draw(rng)}, lambda state: density(state["x"]), simulate)
    assert result.verdict in verdicts, result


@pytest.mark.parametrize("start", [0.0, 1, 1.0])
def test_a_variable_that_stays_at_a_whole_start_does_not_pass(start, compare, rng):
    draws = {"x": rng.normal(size=SIZE), "s": np.full(SIZE, start)}
    result = compare(draws, lambda s: normal(s) - (s["s"] - start - 0.2) ** 2 / 0.007)
    assert (result.verdict, "never moves" in printed(result)) == ("inconclusive", True)


def test_a_variable_that_is_left_out_still_ties_the_others(compare, rng):
    density = UNTESTABLE["exact relation"][1]
    assert compare(variance_and_sd(rng), density, var_names=["variance"]).verdict == "inconclusive"


def test_a_variable_with_no_elements_is_harmless(compare, rng):
    assert (
        compare({"x": rng.normal(size=SIZE), "none": np.zeros((*SIZE, 0))}, normal).verdict
        == "pass"
    )
