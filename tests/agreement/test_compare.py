import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import mcmc_check as mc
from benchmarks.calibration import ERRORS, right_runs, wrong_runs
from benchmarks.chains import LAWS, autoregression, run
from benchmarks.targets import MIXING
from tests.helpers import codes

SIZE = (4, 1000)


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [-0.5, 0.9, 0.98])
def test_false_alarms_stay_under_alpha(correlation, seed):
    counts = [right_runs(correlation, law, 1, 60, seed) for law in LAWS]
    counts.append(right_runs(correlation, "mixed", 50, 10, seed))
    for alpha in (0.01, 0.001):
        assert sum(c[f"fail {alpha}"] for c in counts) <= stats.binom.isf(1e-5, 310, alpha)


@pytest.mark.parametrize(("law", "variables", "trials"), [("mixed", 5, 100), ("mixed", 1000, 2)])
def test_independent_draws_pass(law, variables, trials, rng):
    pairs = ([run(rng, 0, law, variables) for _ in range(2)] for _ in range(trials))
    assert sum(mc.compare(*pair).verdict == "pass" for pair in pairs) >= 0.95 * trials


@pytest.mark.parametrize("error", ERRORS)
def test_planted_errors_fail(error, seed):
    assert wrong_runs(error, 2, 5, seed)["fail"] == 5
    assert wrong_runs(error, 300, 1, seed)["fail"] == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x + 0.5, "`x` is too high"),
        (lambda x: x * 0.6, "`x` is too narrow"),
        (lambda x: np.where(x > 1.8, x - 1, x), "too few draws in its highest"),
    ],
)
def test_the_finding_says_which_way(change, words, rng):
    result = mc.compare({"x": change(rng.normal(size=SIZE))}, {"x": rng.normal(size=SIZE)})
    assert words in result.findings[0].message


def test_shape_with_the_same_mean_and_sd_fails(rng):
    uniform = rng.uniform(-(3**0.5), 3**0.5, SIZE)
    assert mc.compare({"x": uniform}, {"x": rng.normal(size=SIZE)}).verdict == "fail"


def test_one_category_swapped_for_another_fails(rng):
    ours = rng.choice(5, SIZE, p=[0.2, 0.28, 0.04, 0.28, 0.2])
    assert mc.compare({"k": ours}, {"k": rng.choice(5, SIZE)}).verdict == "fail"


def test_a_small_change_in_a_strong_correlation_fails(rng):
    ours, theirs = (rng.multivariate_normal([0, 0], [[1, r], [r, 1]], SIZE) for r in (0.97, 0.99))
    assert mc.compare({"x": ours}, {"x": theirs}).verdict == "fail"


def test_a_lost_funnel_fails(rng):
    scale, noise = rng.normal(size=(2, 2, *SIZE))
    ours = {"v": scale[0], "x": noise[0] * np.exp(rng.normal(size=SIZE) / 2)}
    assert mc.compare(ours, {"v": scale[1], "x": noise[1] * np.exp(scale[1] / 2)}).verdict == "fail"


def with_nan(x):
    x[2, 17] = np.nan
    return x


UNUSABLE = {
    "twenty draws": lambda x: x[:, :5],
    "twenty draws a chain": lambda x: x[:, :20],
    "one draw": lambda x: x[:1, :1],
    "stuck apart": lambda x: np.repeat(x[:, :1], 1000, axis=1),
    "stuck together": lambda x: np.zeros_like(x),
    "one chain stuck": lambda x: x * [[1], [1], [1], [0]],
    "in two modes": lambda x: x + np.array([[0], [0], [0], [6]]),
    "a NaN": with_nan,
    "all NaN": lambda x: x * np.nan,
}


@pytest.mark.parametrize("spoil", UNUSABLE.values(), ids=UNUSABLE)
def test_unusable_draws_never_pass_and_never_convict(spoil, rng):
    bad, good = {"x": spoil(rng.normal(size=SIZE))}, {"x": rng.normal(size=SIZE)}
    assert mc.compare(bad, good).verdict != "pass"
    assert mc.compare(bad, bad).verdict != "pass"
    assert mc.compare(good, bad).verdict == "inconclusive"


def test_the_draws_asked_for_are_enough(rng):
    reference = {"x": rng.normal(size=(4, 5000))}
    short = mc.compare({"x": autoregression(rng, 0.8, SIZE)}, reference)
    assert "too_few_draws" in codes(short)
    longer = autoregression(rng, 0.8, (4, int(1500 * short.needed.run)))
    assert mc.compare({"x": longer}, reference).verdict == "pass"


def test_copies_of_a_chain_count_once(rng):
    result = mc.compare({"x": np.tile(rng.normal(size=500), (8, 1))}, {"x": rng.normal(size=SIZE)})
    assert result.verdict == "inconclusive"
    assert "duplicate_chains" in codes(result)


def test_last_draws_of_many_chains(rng):
    reference = {"x": rng.normal(size=SIZE)}
    assert mc.compare({"x": rng.normal(size=(4000, 1))}, reference).verdict == "pass"
    assert mc.compare({"x": rng.normal(0.3, size=(4000, 1))}, reference).verdict == "fail"


def test_rounding_is_no_difference(rng):
    ours, theirs = rng.integers(5, size=(2, *SIZE))
    assert mc.compare({"x": ours * 0.1}, {"x": theirs / 10}).verdict == "pass"
    assert mc.compare({"x": np.float32(ours / 10)}, {"x": theirs / 10}).verdict == "pass"


def test_slow_elements_are_excused_only_on_request_and_still_tested(rng):
    ours, theirs = rng.normal(size=(2, *SIZE, 40))
    ours[..., 3] = autoregression(rng, 0.8, SIZE)
    assert mc.compare({"x": ours}, {"x": theirs}).verdict == "inconclusive"
    result = mc.compare({"x": ours}, {"x": theirs}, unresolved=0.05)
    assert result.verdict == "pass"
    assert "Mixing is slow in `x[3]`" in str(result)
    ours[..., 3] += 1.5
    assert mc.compare({"x": ours}, {"x": theirs}, unresolved=0.05).verdict == "fail"


def test_exact_answers(rng):
    truth = {"p": stats.beta(5, 7), "k": stats.poisson([1, 4])}
    draws = {"p": rng.beta(5, 7, SIZE), "k": rng.poisson([1, 4], (*SIZE, 2))}
    assert mc.compare(draws, truth).verdict == "pass"
    assert mc.compare(draws | {"p": rng.beta(5, 6, SIZE)}, truth).verdict == "fail"
    die = mc.Exact({"k": [1, 2, 3]}, [0.5, 0.3, 0.2])
    rolls = rng.choice([1, 2, 3], SIZE, p=[0.5, 0.3, 0.2])
    assert mc.compare({"k": rolls}, die).verdict == "pass"
    assert mc.compare({"k": np.ones(SIZE)}, die).verdict == "inconclusive"
    assert (
        mc.compare({"k": np.ones(SIZE)}, mc.Exact({"k": [1, 2]}, [1 - 1e-9, 1e-9])).verdict
        == "pass"
    )
    rolls[0, 0] = 4
    assert "impossible" in codes(mc.compare({"k": rolls}, die))


def mixture(rng, means=(-1, 1), switching=False):
    weight = rng.beta(30, 70, SIZE)
    draws = {"w": np.stack([weight, 1 - weight], -1), "mu": rng.normal(means, 0.2, (*SIZE, 2))}
    swap = rng.random((4, 1000 if switching else 1, 1)) < 0.5
    z = rng.random((*SIZE, 5)) < [0.1, 0.2, 0.5, 0.9, 0.9]
    return {n: np.where(swap, v[..., ::-1], v) for n, v in draws.items()} | {"z": (z ^ swap) * 1}


@pytest.mark.parametrize("switching", [False, True])
def test_label_switching_is_no_difference_but_a_wrong_pairing_is(switching, rng):
    names, reference = ["w", "mu", "z"], mixture(rng)
    assert (
        mc.compare(mixture(rng, switching=switching), reference, exchangeable=names).verdict
        == "pass"
    )
    paired_wrongly = mixture(rng, means=(1, -1), switching=switching)
    result = mc.compare(paired_wrongly, reference, exchangeable=names, var_names=["w", "mu"])
    assert result.verdict == "fail"


def test_every_form_of_draws_gives_one_result(rng):
    x, reference = rng.normal(size=SIZE), {"x": rng.normal(size=SIZE), "extra": np.ones(SIZE)}
    dataset = xr.Dataset({"x": (("draw", "chain"), x.T)})
    forms = [
        {"x": x},
        dataset,
        xr.DataTree.from_dict({"posterior": dataset}),
        dataset.to_dataframe(),
    ]
    results = [mc.compare(form, reference) for form in forms]
    for result in results:
        pd.testing.assert_frame_equal(result.table, results[0].table)
        assert "only in the reference, so they were not compared: `extra`" in str(result)


def test_coordinates_align_by_label(rng):
    def labelled(order):
        values = rng.normal([{"a": 0, "b": 5}[label] for label in order], size=(*SIZE, 2))
        return xr.Dataset({"x": (("chain", "draw", "group"), values)}, {"group": list(order)})

    assert mc.compare(labelled("ab"), labelled("ba")).verdict == "pass"


@pytest.mark.parametrize(
    ("draws", "keywords", "cause"),
    [
        ({"y": np.zeros(SIZE)}, {}, "No variable is in both"),
        ({"x": np.zeros((*SIZE, 2))}, {}, r"shape \(2,\) in the draws"),
        ({"x": np.zeros(10)}, {}, r"\(chain, draw, ...\) is needed"),
        ({"x": np.zeros(SIZE)}, {"var_names": ["q"]}, "No `q` in the draws"),
        ({"x": np.zeros(SIZE)}, {"alpha": 0}, "alpha must lie between"),
        ({"x": np.zeros(SIZE)}, {"exchangeable": ["q"]}, "exchangeable names `q`"),
        ({}, {}, "no values"),
        (3, {}, "from a int"),
    ],
)
def test_bad_input_is_named(draws, keywords, cause):
    with pytest.raises(mc.InputError, match=cause):
        mc.compare(draws, {"x": np.zeros(SIZE)}, **keywords)


@pytest.mark.parametrize(("size", "sd"), [(2459000.5, 0.01), (1126259462.4, 0.001)])
def test_a_spread_that_is_tiny_beside_its_size_is_not_rounding(size, sd, rng):
    ours, theirs, other = size + sd * rng.normal(size=(3, *SIZE))
    single = {"b": np.float32(rng.normal(size=SIZE))}
    assert mc.compare({"t": ours} | single, {"t": theirs} | single).verdict == "pass"
    assert mc.compare({"t": other + 0.3 * sd} | single, {"t": theirs} | single).verdict == "fail"


def test_six_digits_in_a_file_are_no_difference(rng):
    ours, theirs = rng.integers(5, size=(2, *SIZE)) / 3
    assert (
        mc.compare({"x": np.char.mod("%.6g", ours).astype(float)}, {"x": theirs}).verdict == "pass"
    )


def test_a_stuck_element_is_never_excused(rng):
    ours, theirs = rng.normal(size=(2, *SIZE, 20))
    ours[..., 7] = [[0.2], [0.8], [1.2], [1.8]]
    assert mc.compare({"x": ours}, {"x": theirs}, unresolved=0.05).verdict == "inconclusive"


def test_rare_wild_draws_do_not_pass(rng):
    ours, theirs = rng.normal(size=(2, *SIZE))
    ours[:, ::500] = 500
    assert "wild_draws" in codes(mc.compare({"x": ours}, {"x": theirs}))


def test_a_rare_value_of_a_discrete_law_is_possible(rng):
    counts = rng.poisson(1, SIZE)
    counts[0, 0] = 8  # one run in 25 has such a draw
    assert mc.compare({"k": counts}, {"k": stats.poisson(1)}).verdict == "pass"


@pytest.mark.slow
def test_a_small_slow_part_is_not_taken_for_a_difference(rng):
    """2% of the variance has a time of 2,000 draws. Judged by autocorrelations alone, 7% fail."""
    runs = ({"x": MIXING["two time scales"](rng, SIZE)} for _ in range(300))
    failures = sum(mc.compare(run, {"x": rng.normal(size=SIZE)}).verdict == "fail" for run in runs)
    assert failures <= stats.binom.isf(1e-4, 300, 0.01)


def test_a_failure_says_what_draws_alone_cannot_tell(rng):
    result = mc.compare({"x": rng.normal(1, size=(1, 4000))}, {"x": rng.normal(size=SIZE)})
    assert "if its chains have not mixed" in result.findings[0].advice
    assert "One slowly drifting chain" in result.findings[0].advice


def test_a_rare_flag_that_is_off_by_the_tolerance_does_not_pass(rng):
    def passes(frequency, draws):
        sides = ({"z": rng.random((4, draws)) < p} for _ in range(60) for p in (frequency, 0.001))
        return sum(mc.compare(ours, next(sides)).verdict == "pass" for ours in sides)

    assert passes(0.001 + 0.25 * 0.001**0.5, 400) <= stats.binom.isf(1e-5, 60, 0.015)
    # A side that never raises the flag cannot pass, which at this length befalls 4% of pairs.
    assert passes(0.001, 1000) >= 45


@pytest.mark.parametrize(("draw", "wild"), [("normal", [4000]), ("lognormal", [1000] * 8)])
def test_wild_draws_that_move_a_mean_by_an_sd_do_not_pass(draw, wild, rng):
    ours, theirs = getattr(rng, draw)(size=(2, *SIZE))
    ours[1, : 100 * len(wild) : 100] = wild
    assert "wild_draws" in codes(mc.compare({"x": ours}, {"x": theirs}))
