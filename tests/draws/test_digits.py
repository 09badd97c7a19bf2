"""What printing loses is no difference, and what it hides is no agreement."""

import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from tests.helpers import codes

SIZE = (4, 1500)


def printed(values, form):
    return np.char.mod(form, values).astype(float)


def against(kind, law, rng):
    """A function from draws of `x` to a result."""
    reference = {"x": law.rvs(SIZE, random_state=rng)}
    mean, sd = law.mean(), law.std()

    def log_density(state, data):
        if law.dist.name == "norm":
            return -(((state["x"] - mean) / sd) ** 2) / 2
        inside = 0 <= state["x"] < 1
        return -0.7 * np.log(state["x"]) + 1.7 * np.log1p(-state["x"]) if inside else -np.inf

    model = mc.Model(log_density=log_density)
    return {
        "draws": lambda x: mc.compare({"x": x}, reference),
        "law": lambda x: mc.compare({"x": x}, {"x": law}),
        "baseline": lambda x: mc.Baseline.of(reference).check({"x": x}),
        "density": lambda x: mc.compare({"x": x}, model, seed=rng.integers(99), workers=1),
    }[kind]


KINDS = ["draws", "law", "baseline", "density"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("law", "form"),
    [(stats.beta(0.3, 2.7), "%f"), (stats.norm(), "%.1f"), (stats.norm(5e6, 100), "%g")],
    ids=["near zero", "one decimal", "six digits"],
)
def test_rounded_draws_agree_with_their_law_and_others_do_not(kind, law, form, rng):
    judge, x = against(kind, law, rng), law.rvs(SIZE, random_state=rng)
    result = judge(printed(x, form))
    assert {f.code for f in result.findings if f.verdict != "pass"} <= {"too_few_draws"}, result
    assert judge(printed(law.ppf(law.cdf(x) ** 0.5), form)).verdict == "fail"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("law", "form"), [(stats.norm(0, 4e-7), "%f"), (stats.norm(5e6, 3), "%g")])
def test_too_few_digits_are_inconclusive(kind, law, form, rng):
    result = against(kind, law, rng)(printed(law.rvs(SIZE, random_state=rng), form))
    assert (result.verdict, "too_few_digits" in codes(result)) == ("inconclusive", True), result


@pytest.mark.parametrize("kind", KINDS)
def test_so_are_draws_that_all_print_as_zero(kind, rng):
    assert against(kind, stats.norm(0, 1e-9), rng)(np.zeros(SIZE)).verdict == "inconclusive"


def test_whole_numbers_for_a_continuous_variable_are_still_wrong(rng):
    x, reference = rng.normal(0, 2, (2, *SIZE))
    assert mc.compare({"x": x.round()}, {"x": reference}).verdict == "fail"


def test_a_variable_on_a_grid_of_its_own_passes(rng):
    x, reference = rng.integers(3, size=(2, *SIZE)) / 2
    assert mc.compare({"x": x}, {"x": reference}).verdict == "pass"
    assert mc.diagnose({"x": x}).verdict == "pass"


@pytest.mark.parametrize("constant", [0, 1, 1e6])
@pytest.mark.parametrize("noisy_baseline", [False, True])
def test_a_constants_baseline_tolerates_rounding_noise(constant, noisy_baseline, rng):
    def run(noisy, centre=constant):
        x = rng.normal(size=(*SIZE, 5))
        noise = (x - x.mean(-1, keepdims=True)).sum(-1)
        return {"x": x[..., 0], "total": centre + noisy * noise * max(constant, 1)}

    baseline = mc.Baseline.of(run(noisy_baseline))
    for noisy in (False, True):
        assert baseline.check(run(noisy)).verdict == "pass"
    assert baseline.check(run(False, constant * 1.001 + 1e-6)).verdict == "fail"
    assert baseline.check(run(True, constant * 1.001 + 1e-6)).verdict != "pass"


def test_a_variable_that_is_merely_tiny_is_no_noise(rng):
    x, tiny, reference = rng.normal(size=(3, *SIZE))
    baseline = mc.Baseline.of({"x": x, "tiny": 1e-20 * reference})
    assert baseline.check({"x": x, "tiny": 1e-20 * (tiny + 1)}).verdict == "fail"


def test_a_discrete_variable_beside_a_huge_one_is_no_noise(rng):
    ours, theirs = (rng.choice([0.25, 0.75], SIZE, p=[p, 1 - p]) for p in (0.8, 0.2))
    huge = rng.normal(1e12, 1e9, (2, *SIZE))
    assert mc.compare({"f": ours, "h": huge[0]}, {"f": theirs, "h": huge[1]}).verdict == "fail"


def test_two_decimals_are_too_few_for_a_narrow_variable(rng):
    def run(sd):
        return {"a": rng.normal(size=SIZE).round(2), "b": rng.normal(0.5, sd, SIZE).round(2)}

    for sd in (0.006, 0.0001):
        assert "too_few_digits" in codes(mc.compare(run(sd), run(sd)))
