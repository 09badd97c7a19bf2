"""What a release stored opens in every later one. The files in `fixtures` are never regenerated."""

import json
from pathlib import Path

import numpy as np
import pytest

import mcmc_check as mc

FIXTURES = Path(__file__).parent / "fixtures"


def mixture(rng, shift=0.0, draws=1000):
    """The law that the fixtures were made from: two components in either order, a count and a 7."""
    order = rng.random((4, draws, 2)).argsort(-1)
    return {
        "mu": np.take_along_axis(rng.normal([-5, 5 + shift], size=(4, draws, 2)), order, -1),
        "count": rng.poisson(2, (4, draws)),
        "fixed": np.full((4, draws), 7.0),
    }


def test_a_version_1_baseline_still_judges(rng, tmp_path):
    baseline = mc.Baseline.load(FIXTURES / "baseline-v1.json")
    assert baseline.check(mixture(rng)).verdict == "pass"
    assert baseline.check(mixture(rng, shift=0.3)).verdict == "fail"
    assert mc.Baseline.load(baseline.save(tmp_path / "again.json")) == baseline


def assert_has_every_field(new, old, place="result"):
    assert type(new) is type(old) or None in (new, old), place
    if isinstance(old, dict):
        for name in old:
            assert name in new, f"{place} has lost {name}"
            assert_has_every_field(new[name], old[name], f"{place}.{name}")
    elif isinstance(old, list) and old and new:
        assert_has_every_field(new[0], old[0], f"{place}[0]")


def test_a_result_keeps_every_field_of_version_1(rng, tmp_path):
    result = mc.compare(mixture(rng, shift=1), mixture(rng), exchangeable=["mu"])
    new = json.loads(result.to_json(tmp_path / "result.json").read_text())
    old = json.loads((FIXTURES / "result-v1.json").read_text())
    assert_has_every_field(new, old)
    assert (new["verdict"], new["findings"][0]["code"]) == (old["verdict"], "differs")
    with pytest.raises(AssertionError, match="has lost verdict"):
        assert_has_every_field({name: new[name] for name in new.keys() - {"verdict"}}, old)


def test_version_1_draws_open_whole():
    draws = mc.load(FIXTURES / "draws-v1.nc")
    assert draws["posterior"]["mu"].dims == ("chain", "draw", "component", "dimension")
    assert set(draws["posterior"].data_vars) == {"z", "pi", "mu", "precision"}
    assert draws["sample_stats"]["lp"].shape == (2, 20)
    assert draws["warmup_posterior"]["z"].shape == (2, 5, 5)
    assert "label_switching" in {finding.code for finding in mc.diagnose(draws).findings}
