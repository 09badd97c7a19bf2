"""`check`, `calibrate` and `compare --model`, for a user's own code."""

import json
import sys

import numpy as np
import pytest

from tests.helpers import command

CODE = """
import mcmc_check as mc

def simulate(rng):
    mu = rng.normal()
    return {"mu": mu}, {"y": rng.normal(mu, size=3)}

def log_density(state, data):
    return -(state["mu"] ** 2 + ((data["y"] - state["mu"]) ** 2).sum()) / 2

def fit(data, rng, size=None, draws=100):
    precision = 1 + (size or len(data["y"]))
    return {"mu": rng.normal(data["y"].sum() / precision, precision**-0.5, draws)}

model, density = mc.Model(simulate, log_density=log_density), mc.Model(log_density=log_density)
right = lambda state, data, rng: fit(data, rng, draws=None)
wrong = lambda state, data, rng: fit(data, rng, size=3, draws=None)
narrow = lambda data, rng: fit(data, rng, size=30)
"""


@pytest.fixture
def run(tmp_path, seed, monkeypatch):
    (tmp_path / "own_code.py").write_text(CODE)
    (tmp_path / "data.csv").write_text("y\n" + "0.5\n" * 8)
    (tmp_path / "start.json").write_text('{"mu": 0}')
    monkeypatch.setattr(sys, "path", list(sys.path))

    def call(*words):
        done = command(*words, "--out", "o", "--seed", seed, "--workers", 1, cwd=tmp_path)
        result = tmp_path / "o" / "result.json"
        return done, json.loads(result.read_text()) if result.exists() else None

    yield call
    sys.modules.pop("own_code", None)


@pytest.mark.parametrize(("step", "status"), [("right", 0), ("wrong", 1)])
def test_check(step, status, run, tmp_path):
    options = "--model", "own_code:density", "--data", "data.csv", "--init", "start.json"
    done, result = run("check", f"own_code.py:{step}", *options)
    assert (done.returncode, result["density"]["table"]["name"]) == (status, ["mu"]), done
    assert (tmp_path / "o" / "draws.nc").exists()


@pytest.mark.parametrize(("fit", "status"), [("fit", 0), ("narrow", 1)])
def test_calibrate(fit, status, run):
    done, result = run("calibrate", f"own_code:{fit}", "--model", "own_code:model")
    assert (done.returncode, result["kind"]) == (status, "calibrate"), done


@pytest.mark.parametrize(("mean", "status"), [(4 / 9, 0), (1, 1)])
def test_compare_with_a_model(mean, status, run, tmp_path, rng):
    for chain in range(4):
        np.savetxt(
            tmp_path / f"chain{chain}.csv", rng.normal(mean, 1 / 3, 1500), header="m", comments=""
        )
    files = sorted(path.name for path in tmp_path.glob("chain*"))
    done, result = run(
        "compare", *files, "--model", "own_code:model", "--data", "data.csv", "--rename", "m=mu"
    )
    assert (done.returncode, result["kind"]) == (status, "density"), done


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (
            ["check", "own_code:right", "--model", "own_code:model", "--data", "no.csv"],
            "no.csv: No such",
        ),
        (["check", "own_code:right", "--model", "own_code:right"], "is not a model"),
        (["compare", "data.csv"], "either --reference or --model"),
        (
            ["compare", "data.csv", "--reference", "data.csv", "--data", "data.csv"],
            "goes with --model",
        ),
        (["calibrate", "own_code:fit", "--model", "own_code:density"], "has no `simulate`"),
    ],
)
def test_bad_input_is_named(words, cause, run):
    done, result = run(*words)
    assert (done.returncode, result) == (2, None)
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
