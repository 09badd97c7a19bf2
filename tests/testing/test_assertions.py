import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from benchmarks.chains import autoregression
from benchmarks.gallery import normal

TRUTH = {"x": stats.norm()}


def test_a_failure_gives_the_worst_variables_their_sizes_and_a_line(rng):
    draws = {"x": rng.normal(size=(4, 1000, 9)) + 0.5 * (np.arange(9) == 7)}
    with pytest.raises(AssertionError) as caught:
        mc.testing.assert_agrees(draws, {"x": rng.normal(size=(4, 1000, 9))})
    lines = str(caught.value).splitlines()
    worst = lines[next(at for at, line in enumerate(lines) if "off by" in line) + 1].split()
    assert worst[0] == "x[7]"
    assert float(worst[worst.index("sd") - 1]) == pytest.approx(0.5, abs=0.15)
    assert lines[-1].startswith("Reproduce: pytest ")
    assert caught.value.result.verdict == "fail"


def test_inconclusive_fails_with_the_remedy_unless_allowed(rng):
    short = {"x": rng.normal(size=(4, 50))}
    with pytest.raises(AssertionError, match=r"INCONCLUSIVE(.|\n)*draws\s+per\s+chain"):
        mc.testing.assert_agrees(short, TRUTH)
    assert mc.testing.assert_agrees(short, TRUTH, allow_inconclusive=True).verdict != "pass"
    with pytest.raises(AssertionError, match="FAIL"):
        mc.testing.assert_agrees({"x": short["x"] + 3}, TRUTH, allow_inconclusive=True)


def test_a_function_is_run_longer_within_one_alpha(seed, monkeypatch):
    sizes, alphas, compare = [], [], mc.compare

    def make(draws, rng):
        sizes.append(draws)
        return {"x": autoregression(rng, 0.9, (4, draws))}

    monkeypatch.setattr(
        "mcmc_check.testing.assertions.compare",
        lambda *a, alpha: alphas.append(alpha) or compare(*a, alpha=alpha),
    )
    mc.testing.assert_agrees(make, TRUTH, alpha=1e-5, seed=seed)
    assert sizes[0] < sizes[-1]
    assert len(alphas) == len(sizes)
    assert sum(alphas) <= 1e-5 * (1 + 1e-12)


def test_a_function_of_no_size_is_pooled(rng):
    result = mc.testing.assert_agrees(lambda: {"x": rng.normal(size=(2, 100))}, TRUTH)
    assert result.table.loc["x", "ess"] > 400


def test_a_function_with_a_fixed_seed_gains_nothing_by_repeats(seed):
    with pytest.raises(AssertionError, match="same draws each time"):
        mc.testing.assert_agrees(
            lambda: {"x": np.random.default_rng(seed).normal(size=(2, 100))}, TRUTH
        )


def test_a_wrong_function_fails_and_an_odd_one_is_refused(seed):
    with pytest.raises(AssertionError, match="too high"):
        mc.testing.assert_agrees(
            lambda n, rng: {"x": rng.normal(0.3, size=(4, n))}, TRUTH, seed=seed
        )
    with pytest.raises(mc.InputError, match="but not `model`"):
        mc.testing.assert_agrees(lambda model: None, TRUTH)


def test_the_reference_may_be_a_baseline_file(rng, tmp_path):
    path = mc.Baseline.of({"x": rng.normal(size=(4, 1000))}).save(tmp_path / "b.json")
    assert mc.testing.assert_agrees({"x": rng.normal(size=(4, 1000))}, path).kind == "baseline"


def test_assert_converged(rng, seed):
    mc.testing.assert_converged(
        lambda draws, rng: {"x": autoregression(rng, 0.95, (4, draws))}, seed=seed
    )
    with pytest.raises(AssertionError, match="disagree on `x`"):
        mc.testing.assert_converged({"x": rng.normal(np.arange(4)[:, None], size=(4, 500))})


def test_assert_valid(seed):
    mc.testing.assert_valid(normal.sampler(None), normal.model, replicates=5000, seed=seed)
    with pytest.raises(AssertionError, match=r"tau(.|\n)*--mcmc-seed"):
        mc.testing.assert_valid(normal.sampler("rate for scale"), normal.model, seed=seed)
