import json
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import mcmc_check as mc
from benchmarks.gallery.kernels import FAULTY, MENDED
from tests.helpers import codes, fresh_command

validate_kernel = partial(mc.validate_kernel, workers=1)


def walk(scale=2.4, heat=1.0, mask=1):
    def kernel(x, target, rng):
        y = x + scale / target.dim**0.5 * rng.normal(size=x.shape) * mask
        gain = (target.log_density(y) - target.log_density(x)) / heat
        return np.where((gain > -rng.exponential(size=len(x)))[:, None], y, x)

    return mc.batched(kernel)


def along_a_line(x, target, rng):
    y = x + rng.normal()
    return y if target.log_density(y) - target.log_density(x) > -rng.exponential() else x


def own_target(sd):
    return SimpleNamespace(
        dim=1,
        log_density=lambda x: -(x @ x) / 2,
        draw=lambda rng, size: rng.normal(0, sd, (size, 1)),
    )


def test_a_right_kernel_passes_although_it_is_slow_on_a_hard_target(seed, tmp_path):
    result = validate_kernel(walk(), seed=seed)
    assert result.verdict == "pass" and list(result.table.index) == list(mc.targets)
    assert result.table.loc["ill-conditioned", "outcome"] == "mixes slowly"
    page = result.to_html(tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(name in page for name in mc.targets)


def test_one_alpha_covers_the_suite(seed):
    exact = mc.batched(lambda x, target, rng: target.draw(rng, len(x)))
    tests = [o.test for o in validate_kernel(exact, replicates=300, seed=seed).outcomes.values()]
    assert sum(test.alpha for test in tests) <= 1e-4


@pytest.mark.parametrize("name", ["normal", "correlated"])
def test_an_error_of_the_stated_resolution_fails(name, seed):
    size = validate_kernel(walk(), name, effort="quick", seed=seed).resolution
    assert size <= 0.25
    hot = walk(heat=(1 + size) ** 2)
    assert validate_kernel(hot, name, effort="quick", seed=seed).verdict == "fail"


@pytest.mark.parametrize(
    ("kernel", "name", "verdict", "code"),
    [
        (walk(0), "normal", "inconclusive", "never_moves"),
        (walk(1e-3), "normal", "inconclusive", "too_few_replicates"),
        (walk(mask=[1, 1, 0]), "correlated", "fail", "never_updated"),
        (along_a_line, "skewed", "fail", "never_updated"),
        (walk(heat=-np.inf), "normal", "fail", "not_invariant"),
        (lambda x, target, rng: x - 1, "bounded", "fail", "bad_state"),
        (lambda x, target, rng: x * np.nan, "normal", "fail", "bad_state"),
    ],
)
def test_a_kernel_that_is_idle_or_wild_does_not_pass(kernel, name, verdict, code, seed):
    result = validate_kernel(kernel, name, effort="quick", seed=seed)
    assert result.verdict == verdict and code in codes(result)


def test_a_kernel_is_not_blamed_for_a_target_whose_draws_are_wrong(seed):
    kernel = MENDED["a slice interval placed lopsidedly"]
    assert validate_kernel(kernel, own_target(1), effort="quick", seed=seed).verdict == "pass"
    result = validate_kernel(kernel, {"mine": own_target(2)}, seed=seed)
    assert result.verdict == "inconclusive" and "model_disagrees" in codes(result)


@pytest.mark.parametrize(
    ("kernel", "targets", "message"),
    [
        (lambda x, rng: x, None, r"function of \(x, target, rng\)"),
        (lambda x, target, rng: (x, True), None, "must return x alone"),
        (walk(), "donut", "no target 'donut'"),
        (walk(), [SimpleNamespace(dim=1)], "has no `log_density`"),
        (mc.adapters.whole_run(lambda data, draws: 0), None, "needs a model, not only"),
    ],
)
def test_bad_input_is_named(kernel, targets, message):
    with pytest.raises(mc.InputError, match=message):
        validate_kernel(kernel, targets)


def test_the_assertion(seed):
    mc.testing.assert_valid_kernel(walk(), "normal", seed=seed, workers=1)
    with pytest.raises(AssertionError, match="does not preserve the target"):
        mc.testing.assert_valid_kernel(walk(heat=2), "normal", seed=seed, workers=1)


@pytest.mark.slow
def test_the_command_gives_the_calls_result_on_any_number_of_workers(tmp_path, seed):
    (tmp_path / "mine.py").write_text("def kernel(x, t, rng): return 1.2 * t.draw(rng, 1)[0]\n")
    names = ["normal", "banana", "skewed"]
    options = [word for name in names for word in ("--target", name)]
    options += ["--out", "o", "--seed", seed, "--workers", 2]
    assert (
        fresh_command("validate-kernel", "mine.py:kernel", *options, cwd=tmp_path).returncode == 1
    )
    stored = json.loads((tmp_path / "o/result.json").read_text())
    own = validate_kernel(lambda x, t, rng: 1.2 * t.draw(rng, 1)[0], names, seed=seed)
    assert [each["message"] for each in stored["findings"]] == [f.message for f in own.findings]


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTY)
def test_each_fault_of_the_gallery_fails_and_its_twin_passes(fault, seed):
    targets = ["normal", "two modes"]
    assert validate_kernel(FAULTY[fault], targets, seed=seed).verdict == "fail"
    assert validate_kernel(MENDED[fault], "normal", effort="quick", seed=seed).verdict == "pass"
