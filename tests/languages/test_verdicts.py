"""In each language a right sampler passes, and a wrong one fails with its update named."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import mcmc_check as mc
from mcmc_check.running.pool import Pool
from tests.helpers import codes, command
from tests.languages.helpers import SAMPLERS, blocks, need, script

slow = pytest.mark.slow
CULPRITS = {"step": [], "variance_for_sd": ["mu"], "half_forgotten": ["tau"]}
QUICKLY = {"effort": "quick", "replicates": 4000, "workers": 1}


def normal(rng):
    mu, tau = rng.normal(), rng.gamma(3, 1 / 2)
    return {"mu": mu, "tau": tau}, {"y": rng.normal(mu, tau**-0.5, 6)}


def in_file(name, sampler):
    need("julia" if name.endswith(".jl") else "Rscript")
    return mc.adapters.process(f"{SAMPLERS / name}:{sampler}")


@slow
@pytest.mark.parametrize("variant", CULPRITS)
@pytest.mark.parametrize("language", ["R", "jl", "cpp"])
def test_the_wrong_update_is_named(language, variant, seed, request):
    with Pool(1):  # which keeps the child from one call to the next
        if language == "cpp":
            adapter = mc.adapters.process([request.getfixturevalue("normal_cpp"), variant])
        else:
            adapter = in_file(f"normal.{language}", variant)
        options = QUICKLY | {"replicates": 400} if CULPRITS[variant] else QUICKLY
        result = mc.validate(adapter, adapter.model, seed=seed, **options)
    assert result.culprits == CULPRITS[variant]
    assert result.verdict == ("fail" if CULPRITS[variant] else "pass")
    assert result.verdict == "pass" or result.case.expected is not None


@pytest.mark.parametrize(("prior", "status"), [("1 + sum", 0), ("2 + sum", 1)])
def test_the_program_on_the_protocol_page_works(prior, status, seed, tmp_path):
    (code,) = blocks("reference/protocol.md", "python")
    (tmp_path / "my sampler.py").write_text(code.replace("1 + sum", prior))
    words = ["--command", f"'{sys.executable}' -IS 'my sampler.py'", "--model", "coin"]
    done = command(
        "validate", *words, "--effort=quick", f"--seed={seed}", "--workers=1", cwd=tmp_path
    )
    assert done.returncode == status and len(code.splitlines()) <= 50


@slow
def test_labels_from_one_meet_a_python_model(seed):
    def simulate(rng):
        mu, z = rng.normal(size=3), rng.integers(3, size=5)
        return {"z": z, "mu": mu}, {"y": rng.normal(mu[z])}

    model = mc.Model(simulate, exchangeable=["mu", "z"])
    result = mc.validate(in_file("mixture.R", "step"), model, seed=seed, **QUICKLY)
    assert result.verdict == "pass"
    assert any("labels that count from 1" in finding.message for finding in result.findings)


@slow
def test_files_of_draws_from_r_may_count_their_labels_from_one(seed):
    adapter, data = in_file("mixture.R", "step"), {"y": [-1, -0.5, 0, 1, 1.2]}
    with Pool(1):
        run = mc.sample(adapter, model := adapter.model, data, draws=150, seed=seed, workers=1)
        draws = {"mu": run.posterior["mu"].values, "z": run.posterior["z"].values + 1}
        result = mc.compare(draws, model, data=data, evaluations=5000, seed=seed, workers=1)
    assert set(draws["z"].flat) == {1, 2, 3} and result.verdict != "fail"


@slow
def test_a_step_that_sets_a_seed_fails_for_that(tmp_path, seed):
    code = "step <- function(state, data) { set.seed(1); list(mu = rnorm(1), tau = rexp(1)) }"
    adapter = mc.adapters.process(script(tmp_path, "s.R", code))
    assert mc.Code.RESEEDS in codes(mc.validate(adapter, mc.Model(normal), seed=seed, **QUICKLY))


@slow
def test_a_fit_is_calibrated(seed):
    adapter = in_file("normal.R", "wrong_fit")
    result = mc.calibrate(adapter, mc.Model(normal), seed=seed, workers=1)
    assert result.verdict == "fail" and result.findings[0].variables == ("tau",)


@slow
@pytest.mark.parametrize(
    ("name", "verdict"), [("bayesm_step", "pass"), ("mismatched_step", "fail")]
)
def test_bayesm_is_judged_through_its_public_function(name, verdict, seed):
    need("Rscript", "bayesm")
    adapter = in_file("regression.R", name)
    options = QUICKLY if verdict == "pass" else QUICKLY | {"replicates": 600}
    assert mc.validate(adapter, adapter.model, seed=seed, **options).verdict == verdict


@slow
def test_one_seed_gives_one_result_for_any_workers(normal_cpp, seed):
    """The model is in R, and the step in C++."""
    step, model = mc.adapters.process([normal_cpp]), in_file("normal.R", "step").model
    options = {"seed": seed, "replicates": 200, "effort": "quick"}
    one, two = (mc.validate(step, model, workers=workers, **options) for workers in (1, 2))
    assert not two.remarks and not one.checks.failed
    assert one.checks.invariance.table.equals(two.checks.invariance.table)
    assert one.findings == two.findings


@slow
def test_testthat_fails_on_a_verdict(tmp_path, seed):
    need("Rscript", "testthat")
    (tmp_path / "helper-mcmc-check.R").write_text(command("testthat").stdout)
    script(tmp_path, "my sampler.R", "step <- function(state, data) list(p = runif(1)^2)")
    (tmp_path / "test-sampler.R").write_text(f"""test_that("it is right", {{
      expect_valid_sampler("my sampler.R:step", "coin", seed = {seed}, workers = 1, out = "out")
    }})""")
    settings = os.environ | {"MCMC_CHECK": str(Path(sys.executable).with_name("mcmc-check"))}
    words = ["Rscript", "-e", "testthat::test_dir('.')"]
    done = subprocess.run(words, cwd=tmp_path, env=settings, capture_output=True, text=True)
    assert done.returncode == 1 and "The verdict is fail, not pass" in done.stdout
    assert json.loads((tmp_path / "out/result.json").read_text())["verdict"] == "fail"
