import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import mcmc_check as mc
from benchmarks.chains import LAWS, autoregression, run
from mcmc_check.checks.baselines.bins import cuts_for
from tests.helpers import codes, printed

SHAPE = (4, 1000)


def normals(rng, *shape):
    return rng.normal(size=(*SHAPE, *shape))


@pytest.mark.parametrize("law", LAWS)
def test_a_right_sampler_passes_after_a_trip_through_the_file(law, rng, tmp_path):
    mc.Baseline.of(run(rng, 0.3, law, 3, draws=4000)).save(path := tmp_path / "b.json")
    result = mc.Baseline.load(path).check(run(rng, 0.5, law, 3, draws=4000))
    assert result.verdict == "pass", result


def correlated(x):
    x[..., 0] = 0.3 * x[..., 2] + np.sqrt(1 - 0.3**2) * x[..., 0]
    return x


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (lambda x: x + np.array([0, 0.25, 0]), "`x[1]` is too high by 0."),
        *((lambda x, by=by: x + np.array([0, by, 0]), "`x[1]` is too high") for by in (5, 50)),
        (lambda x: x * [1, 1.3, 1], "`x[1]` is too wide"),
        (lambda x: x.clip(max=[9, 9, 1.5]), "`x[2]` is too often below"),
        (correlated, "`x[0]` and `x[2]` have a higher correlation than in the baseline"),
    ],
)
def test_each_kind_of_change_fails(error, words, rng):
    result = mc.Baseline.of({"x": normals(rng, 3)}).check({"x": error(normals(rng, 3))})
    assert result.verdict == "fail"
    assert words in result.findings[0].message


def test_the_baselines_own_error_is_allowed_for(rng):
    """A long run resolves the chance offset of a short baseline, which is no fault of its own."""
    baseline = mc.Baseline.of({"x": rng.normal(size=(4, 300, 5))})
    result = baseline.check({"x": rng.normal(size=(4, 50_000, 5))}, tolerance=0.1)
    assert (result.verdict, codes(result)) == ("inconclusive", {"too_few_draws"})
    assert "Give the baseline about" in printed(result)


def test_discrete_values_and_constants_are_held_exactly(rng):
    def draws(one=1.0, constant=2.5):
        return {
            "flag": (normals(rng) > 0) * one,
            "c": np.full(SHAPE, constant),
            "zero": np.zeros(SHAPE),
        }

    baseline = mc.Baseline.of(draws())
    assert baseline.check(draws(1 + 1e-7, 2.5 - 1e-7)).verdict == "pass"
    assert baseline.check(draws(one=1.1)).findings[0].variables == ("flag",)
    assert baseline.check(draws(constant=2.6)).findings[0].variables == ("c",)
    assert baseline.check(draws() | {"zero": normals(rng)}).verdict == "fail"


def test_variables_that_determine_each_other_raise_no_alarm(rng):
    def draws():
        x = normals(rng)
        return {"x": x, "minus": -x, "exp": np.exp(x), "near": x + 0.01 * normals(rng), "up": x > 1}

    assert mc.Baseline.of(draws()).check(draws()).verdict == "pass"


@pytest.mark.parametrize("change", [lambda x: 1e300 * x, lambda x: 1e-200 * x, lambda x: 2e9 + x])
def test_any_scale(change, rng, tmp_path):
    mc.Baseline.of({"x": change(normals(rng))}).save(path := tmp_path / "b.json")
    assert mc.Baseline.load(path).check({"x": change(normals(rng))}).verdict == "pass"
    assert mc.Baseline.load(path).check({"x": change(normals(rng) + 0.3)}).verdict == "fail"


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=200))
def test_no_draw_lies_on_a_cut(values):
    cuts = cuts_for(np.array(values))
    assert cuts == sorted(cuts)
    assert not set(cuts) & set(values)


def test_a_hundred_variables_take_under_100_kb(rng, tmp_path):
    counts = np.searchsorted(np.linspace(-2.5, 2.5, 20), normals(rng, 100) + normals(rng, 1))
    path = mc.Baseline.of({"coefficient": counts}).save(tmp_path / "b.json")
    assert path.stat().st_size < 100_000


def test_unconverged_draws_are_refused(rng):
    with pytest.raises(mc.InputError, match=r"cannot be a baseline.*disagree on `x`"):
        mc.Baseline.of({"x": normals(rng) + np.arange(4)[:, None]})


def test_bad_runs_never_pass(rng):
    baseline = mc.Baseline.of({"x": normals(rng, 2)})
    holed = normals(rng, 2)
    holed[0, 0, 1] = np.nan
    assert "non_finite" in codes(baseline.check({"x": holed}))
    for draws in (np.zeros((*SHAPE, 2)), normals(rng, 2)[:, :20], normals(rng, 2)[:1, :1]):
        assert baseline.check({"x": draws}).verdict != "pass"


def test_new_lost_and_reshaped_variables_are_reported(rng, tmp_path):
    baseline = mc.Baseline.of({"a": normals(rng), "b": normals(rng, 2), "c": normals(rng)})
    same = {"a": normals(rng), "b": normals(rng, 2), "c": normals(rng)}
    assert codes(baseline.check(same | {"d": normals(rng)})) == {"new"}
    assert codes(baseline.check({"a": same["a"], "c": same["c"]})) == {"lost"}
    assert "has shape (3,), but (2,)" in str(baseline.check(same | {"b": normals(rng, 3)}))
    assert baseline.check({"c": same["c"], "d": same["a"]}, var_names="c").verdict == "pass"
    assert mc.Baseline.of(same, var_names="a").check(same).verdict == "pass"
    nothing_shared = baseline.check({"d": normals(rng)})
    assert "The baseline has" in nothing_shared.to_html(tmp_path / "report.html").read_text()


def test_labels_align(rng):
    def draws(order):
        values = normals(rng, 3) + [ord(label) for label in order]
        return xr.Dataset({"x": (("chain", "draw", "site"), values)}, {"site": list(order)})

    baseline = mc.Baseline.of(draws("abc"))
    assert baseline.check(draws("cab")).verdict == "pass"
    assert "labelled differently" in str(baseline.check(draws("abd")))


def test_switched_components_pass_and_swapped_weights_fail(rng, tmp_path):
    def draws(weights):
        order = rng.permuted(np.tile([0, 1], (*SHAPE, 1)), axis=-1)
        parts = {"mu": normals(rng, 2) + np.array([-4, 4]), "w": 0.02 * normals(rng, 2) + weights}
        return {name: np.take_along_axis(values, order, -1) for name, values in parts.items()}

    mc.Baseline.of(draws([0.3, 0.7]), exchangeable=["mu", "w"]).save(path := tmp_path / "b.json")
    assert mc.Baseline.load(path).check(draws([0.3, 0.7])).verdict == "pass"
    assert mc.Baseline.load(path).check(draws([0.7, 0.3])).verdict == "fail"


def test_mixing_worse_fails_only_on_request(rng):
    baseline = mc.Baseline.of({"x": normals(rng)})
    slow = {"x": autoregression(rng, 0.85, (4, 12_000))}
    assert baseline.check(slow).verdict == "pass"
    assert codes(baseline.check(slow, slowdown=3)) == {"mixes_worse"}
    assert baseline.check({"x": autoregression(rng, 0.3, (4, 2000))}, slowdown=3).verdict == "pass"


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:300], r"line \d+: not valid JSON"),
        (lambda text: "", "not valid JSON"),
        (lambda text: "[1]", "not a baseline"),
        (lambda text: text.replace('version": 1', 'version": 2'), "newer mcmc-check"),
        (lambda text: text.replace('"cuts": [', '"cuts": [9,'), r"12 cuts but 11 shares"),
        (lambda text: text.replace('"sd": ', '"sd": -'), r"\$.variables\[0\].elements\[0\].sd"),
        (lambda text: text.replace('"shape": []', '"shape": [2]'), "do not fit its shape"),
        (lambda text: text.replace("\n", "\n<<<<<<< HEAD\n", 1), "line 2: an unresolved merge"),
    ],
)
def test_a_damaged_or_newer_file_is_named_and_left_alone(damage, cause, rng, tmp_path):
    baseline = mc.Baseline.of({"x": normals(rng)})
    path = baseline.save(tmp_path / "b.json")
    path.write_text(damaged := damage(path.read_text()))
    for action in (mc.Baseline.load, baseline.save):
        with pytest.raises(mc.InputError, match=f"b.json.*{cause}"):
            action(path)
    assert path.read_text() == damaged


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again(encoding, rng, tmp_path):
    baseline = mc.Baseline.of({"θ": normals(rng)})
    path = baseline.save(tmp_path / "b.json")
    text = json.dumps(json.loads(path.read_text()), indent=4, sort_keys=True, ensure_ascii=False)
    path.write_text(text, encoding, newline="\r\n")
    assert mc.Baseline.load(path) == baseline


def test_indicators_that_nearly_always_agree_raise_no_false_alarm(rng):
    """A run with none of the baseline's few mismatches is one that chance often gives."""
    before, now = rng.random((2, 4, 1500)) < 0.02
    mismatches = np.arange(6000).reshape(4, -1) % 1500 == 700
    baseline = mc.Baseline.of({"a": before, "b": before ^ mismatches})
    assert baseline.check({"a": now, "b": now}).verdict != "fail"
    assert baseline.check({"a": now, "b": now[::-1]}).verdict == "fail"


@pytest.mark.parametrize(
    ("before", "now"), [(20240101, 20240102), (10_000, 10_000.1), (0.5, 0.5001)]
)
def test_a_constant_that_changes_fails(before, now, rng):
    baseline = mc.Baseline.of({"x": normals(rng), "c": np.full(SHAPE, before)})
    assert baseline.check({"x": normals(rng), "c": np.full(SHAPE, now)}).verdict == "fail"


def test_other_years_are_not_the_same_variable(rng):
    def by_year(first):
        values = {"x": (("chain", "draw", "year"), normals(rng, 3))}
        return xr.Dataset(values, {"year": first + np.arange(3)})

    assert "reshaped" in codes(mc.Baseline.of(by_year(2001)).check(by_year(2002)))
    assert mc.Baseline.of(by_year(0)).check(by_year(1)).verdict == "pass"
    with pytest.raises(mc.InputError, match="no label in common"):
        mc.compare(by_year(2001), by_year(2011))
