"""A pass speaks for the data that the user gave."""

import numpy as np
import pytest
from scipy import special, stats

import mcmc_check as mc
from benchmarks.own_data import RIGHT, WRONG, scores
from mcmc_check.checks.whole.data_differences import differences
from mcmc_check.models import resolve_model
from tests.helpers import codes, printed


@pytest.fixture
def check(seed):
    return lambda *given, **keywords: mc.check(*given, seed=seed, workers=1, **keywords)


@pytest.mark.parametrize("case", WRONG, ids=str)
def test_no_mistake_of_the_gallery_fires_on_simulated_data(case, rng):
    step, model, _ = case.arguments
    right = next(twin for twin in RIGHT if twin.module == case.module).arguments[0]
    for number in range(20):
        state, data = model.simulate(rng)
        if case.mistake == "ties dropped":  # which also sorts them, and so changes the rounding
            data = {"y": np.sort(data["y"])}
        ours, theirs = (f(state, data, np.random.default_rng(number)) for f in (step, right))
        for name in ours:
            np.testing.assert_allclose(ours[name], theirs[name], atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("case", WRONG + RIGHT, ids=str)
def test_the_gallery(case, check):
    result = check(*case.arguments, validate=False)
    assert result.verdict == ("fail" if case.mistake else "pass"), result


def test_a_hard_coded_size_passes_validation_and_fails_the_check(check, tmp_path):
    result = check(scores.sampler("size hard-coded"), scores.model, scores.data, replicates=4000)
    assert (result.validation.verdict, result.verdict) == ("pass", "fail")
    assert "`tau` is too low" in result.findings[0].message
    assert "Against the density" in result.to_html(tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(("lost", "verdict"), [(0, "pass"), (4, "fail")])
def test_an_improper_prior_needs_only_a_density(lost, verdict, check, rng):
    def density(state, y):
        return (
            -(len(y) / 2 + 1) * np.log(state["v"]) - ((y - state["m"]) ** 2).sum() / 2 / state["v"]
        )

    def step(state, y, rng):
        m = rng.normal(y.mean(), (state["v"] / len(y)) ** 0.5)
        return {"m": m, "v": ((y - m) ** 2).sum() / rng.chisquare(len(y) - lost)}

    model, y = mc.Model(log_density=density), rng.normal(size=30)
    assert check(step, model, y, init={"m": 0.0, "v": 1.0}).verdict == verdict
    with pytest.raises(mc.InputError, match="Pass init="):
        check(step, model, y)
    with pytest.raises(mc.InputError, match="has no `simulate`"):
        mc.validate(step, model)


def test_a_missed_mode_withholds_the_pass_whatever_the_start(check):
    model = mc.Model(
        log_density=lambda s, d: np.logaddexp(-((s["x"] - 8) ** 2) / 2, -((s["x"] + 9) ** 2) / 2)
    )
    result = check(lambda s, d, rng: {"x": rng.normal(8)}, model, init={"x": 8.0})
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "missed_mode")


FLAG = mc.Model(log_density=lambda s, d: s["z"] * np.log(1 / 9) - s["x"] ** 2 / 2)


def test_fresh_chains_tell_a_slow_flag_from_a_wrong_one(check):
    """In neither run is the flag ever raised. Started raised, only the slow one stays so."""

    def slow(state, data, rng):
        return {
            "z": int(rng.random() < 0.1) if rng.random() < 1e-7 else state["z"],
            "x": rng.normal(),
        }

    options = {"init": {"z": 0, "x": 0.0}, "budget": 2000}
    result = check(slow, FLAG, **options)
    assert (result.verdict, "do not confirm" in printed(result)) == ("inconclusive", True)
    assert check(lambda s, d, rng: {"z": 0, "x": rng.normal()}, FLAG, **options).verdict == "fail"


def test_labels_that_a_loop_never_reaches_fail(check):
    def step(state, data, rng):
        state["z"][:4] = rng.integers(2, size=4)
        return state

    model = mc.Model(lambda rng: ({"z": rng.integers(2, size=6)}, {}), log_density=lambda s, d: 0.0)
    result = check(step, model, validate=False)
    assert (result.verdict, result.findings[0].variables) == ("fail", ("z[4]", "z[5]"))


def test_a_mixture_passes_once_its_labels_are_declared_exchangeable(check, rng):
    y = rng.normal(np.repeat([-3, 3], 6))

    def step(state, data, rng):
        z = (rng.gumbel(size=(12, 2)) - (y[:, None] - state["mu"]) ** 2 / 2).argmax(1)
        precision = np.bincount(z, minlength=2) + 0.04
        return {"z": z, "mu": rng.normal(np.bincount(z, y, 2) / precision, precision**-0.5)}

    def density(state, data):
        return -0.02 * state["mu"] @ state["mu"] - ((y - state["mu"][state["z"]]) ** 2).sum() / 2

    start = {"z": np.zeros(12, int), "mu": np.array([-3.0, 3.0])}
    assert "missed_mode" in codes(check(step, mc.Model(log_density=density), init=start))
    result = check(step, mc.Model(log_density=density, exchangeable=["mu", "z"]), init=start)
    assert result.verdict == "pass", result


@pytest.mark.parametrize(("power", "verdict"), [(1, "inconclusive"), (0, "fail")])
def test_renumbered_clusters_are_tested_but_not_their_number(power, verdict, seed, rng):
    """Exact draws from a Chinese restaurant process, or from one that ignores tables' sizes."""
    z = np.zeros((4, 2000, 5), int)
    for item in range(1, 5):
        sizes = (z[..., :item, None] == np.arange(5)).sum(-2)
        weights = np.where(sizes, sizes**power, np.arange(5) == z.max(-1, keepdims=True) + 1)
        z[..., item] = np.where(
            weights, np.log(weights.clip(1)) + rng.gumbel(size=weights.shape), -np.inf
        ).argmax(-1)
    model = mc.Model(
        log_density=lambda s, d: special.gammaln(np.unique(s["z"], return_counts=True)[1]).sum()
    )
    result = mc.compare({"z": z}, model, seed=seed, workers=1)
    assert result.verdict == verdict
    assert verdict == "fail" or "number of clusters" in printed(result)


def mean_of_three(rng):
    mu = rng.normal()
    return {"mu": mu}, {"y": rng.normal(mu, size=3)}


def draw_mean(state, data, rng):
    return {"mu": rng.normal(data["y"].sum() / 4, 0.5)}


SIMULATOR = mc.Model(mean_of_three)


def test_with_no_density_the_data_must_be_like_the_simulated_ones(check):
    assert (
        check(draw_mean, SIMULATOR, {"y": np.array([0.3, -1.2, 0.8])}, replicates=4000).verdict
        == "pass"
    )
    result = check(draw_mean, SIMULATOR, {"y": np.linspace(0.1, 1, 40)}, replicates=4000)
    assert result.verdict == "inconclusive"
    assert "`y` has shape (40,)" in result.findings[0].message
    assert "log_density" in result.findings[0].advice


def design(rng):
    return {"mu": 0.0}, {"y": rng.normal(size=6), "group": np.repeat([0, 1, 2], 2)}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, None),
        ({"y": np.arange(6)}, "holds integers"),
        ({"y": [0.3, -1, 0.2, 1.1, -0.4, 0.6]}, "is a list"),
        ({"y": np.array([0.3, 0.3, 0.2, 1.1, -0.4, -1.6])}, "has ties"),
        ({"y": np.array([0.3, 0, 0.2, 1.1, -0.4, -1.6])}, "has zeros"),
        ({"y": np.array([0.3, np.nan, 0.2, 1.1, -0.4, -1.6])}, "has missing"),
        ({"y": np.array([0.3, 70, 0.2, 1.1, -0.4, -1.6])}, "70 as its greatest value"),
        ({"group": np.array([0, 0, 0, 1, 2, 2])}, "groups of unequal size"),
        ({"group": np.array([0, 1, 2, 0, 1, 2])}, "not in increasing order"),
        ({"weights": np.ones(6)}, "have no `weights`"),
    ],
)
def test_each_difference_from_the_simulated_data_is_named(change, words, rng):
    data = design(rng)[1] | {"y": np.array([0.3, -1, 0.2, 1.1, -0.4, 0.6])} | change
    found = differences(data, resolve_model(mc.Model(design)).simulate(rng, 1000)[1])
    assert [words in clause for clause in found] == [True] * bool(words), found


@pytest.mark.parametrize("form", ["scipy", "draws", "file", "model"])
def test_a_reference_of_ones_own(form, check, rng, tmp_path):
    """The step takes there to be three observations, where these data have eight."""
    y, path = np.full(8, 0.5), tmp_path / "theirs.npz"
    np.savez(path, mu=rng.normal(4 / 9, 1 / 3, (4, 2000)))
    reference = {
        "scipy": {"mu": stats.norm(4 / 9, 1 / 3)},
        "draws": dict(np.load(path)),
        "file": str(path),
        "model": mc.Model(log_density=lambda s, d: -4.5 * (s["mu"] - 4 / 9) ** 2),
    }[form]

    def right(state, data, rng):
        return {"mu": rng.normal(data["y"].sum() / 9, 1 / 3)}

    for step, verdict in [(right, "pass"), (draw_mean, "fail")]:
        result = check(step, SIMULATOR, {"y": y}, reference=reference, validate=False)
        assert result.verdict == verdict, result
    assert "reference" in result.to_html(tmp_path / "report.html").read_text("utf-8")


def test_a_reference_speaks_only_for_the_variables_that_it_has(check):
    model = mc.Model(lambda rng: ({"a": rng.normal(), "b": rng.normal()}, {}))
    result = check(
        lambda s, d, rng: model.simulate(rng)[0],
        model,
        reference={"a": stats.norm()},
        validate=False,
    )
    assert (result.verdict, result.findings[0].variables) == ("inconclusive", ("b",))


@pytest.mark.parametrize("kind", [int, float])
def test_a_range_that_the_data_widen_is_not_taken_from_the_simulator(kind, check):
    """The step draws up to 8, the one limit that is simulated."""

    def draw(rng):
        return {"t": kind(rng.uniform(0, 8))}

    model = mc.Model(
        lambda rng: (draw(rng), {"limit": 8}),
        log_density=lambda s, d: 0.0 if 0 <= s["t"] < d["limit"] else -np.inf,
    )
    for limit, verdict in [(8, "pass"), (20, "fail")]:
        assert (
            check(lambda s, d, rng: draw(rng), model, {"limit": limit}, validate=False).verdict
            == verdict
        )


def test_a_start_may_leave_out_what_the_step_draws_first(check):
    model = mc.Model(log_density=lambda s, d: -(s["a"] ** 2 + s["b"] ** 2) / 2)
    result = check(lambda s, d, rng: {"a": rng.normal(), "b": rng.normal()}, model, init={"a": 0.0})
    assert (result.verdict, sorted(result.density.table.index)) == ("pass", ["a", "b"])


def test_a_step_that_changes_the_users_data_is_refused(check):
    def step(state, data, rng):
        data["y"] -= data["y"].mean()
        return {"mu": rng.normal(0, 3**-0.5)}

    model = mc.Model(log_density=lambda s, d: -((d["y"] - s["mu"]) ** 2).sum() / 2)
    with pytest.raises(mc.StepError, match=r"changed data\['y'\] in place"):
        check(step, model, {"y": np.array([4.0, 5, 7])}, init={"mu": 0.0})
