"""Workers and checkpoints answer for the code and settings in memory, or not at all."""

import importlib
import json
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from loky import ProcessPoolExecutor

import mcmc_check as mc
from mcmc_check.running import checkpoint
from mcmc_check.running.fingerprint import Fingerprint
from reference_models import Coin

SAMPLER = """
import json, os, threading
import mcmc_check as mc
import {name}_settings as settings

SHIFT, OPTIONS = 0.0, {{"shift": 0.0}}
model = mc.Model(lambda rng: ({{"x": rng.normal()}}, {{}}))

def helper():
    return 0.0

def draw(shift, rng):
    x = rng.normal()
    return {{"x": x + shift * (x > 2.5)}}  # too rare for a few sweeps to show

def step(state, data, rng):
    return draw(SHIFT + OPTIONS["shift"] + settings.SHIFT + helper(), rng)

def importing(state, data, rng):
    from {name}_settings import SHIFT
    return draw(SHIFT, rng)

class Walker:
    def __call__(self, state, data, rng):
        return draw(SHIFT, rng) | {{"walker": self}}

LOCK = threading.Lock()

def locking(state, data, rng):
    with LOCK:
        return draw(SHIFT, rng)

def from_environment(state, data, rng):
    return draw(float(os.environ.get("TEST_SHIFT", 0)), rng)
"""
CHANGES = {
    "a global": lambda mine: setattr(mine, "SHIFT", 9.0),
    "a dict": lambda mine: mine.OPTIONS.update(shift=9.0),
    "another module": lambda mine: setattr(mine.settings, "SHIFT", 9.0),
    "a function": lambda mine: setattr(mine, "helper", lambda: 9.0),
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(folder="code"):
        name = f"sampler_{abs(hash(tmp_path))}"
        (folder := tmp_path / folder).mkdir()
        (folder / f"{name}.py").write_text(SAMPLER.format(name=name))
        (folder / f"{name}_settings.py").write_text("SHIFT = 0.0")
        monkeypatch.syspath_prepend(folder)
        return importlib.import_module(name)

    return load


@pytest.fixture(scope="module")
def executor():
    with ProcessPoolExecutor(1) as started:
        started.submit(int).result()
        yield started


def draws(step, model, **where):
    return mc.sample(step, model, {}, draws=500, warmup=0, seed=1, **where)["posterior"]["x"]


@pytest.mark.parametrize("change", CHANGES)
def test_workers_get_what_was_changed_in_memory(change, load, executor):
    CHANGES[change](mine := load())
    with warnings.catch_warnings(action="error"):
        there = draws(mine.step, mine.model, executor=executor)
    assert there.max() > 9
    assert there.equals(draws(mine.step, mine.model, workers=1))


def test_local_workers_ignore_a_file_that_was_edited(load):
    mine = load()
    with open(mine.__file__, "a") as file:  # noqa: PTH123
        file.write("SHIFT = 9.0")
    assert draws(mine.step, mine.model, workers=2).max() < 9


@pytest.mark.parametrize(
    ("folder", "step", "change"),
    [
        ("site-packages", "step", "a global"),
        ("code", "importing", "another module"),
        ("code", "locking", "a global"),
    ],
)
def test_what_cannot_travel_stays_here_and_says_why(folder, step, change, load):
    CHANGES[change](mine := load(folder))
    with pytest.warns(UserWarning, match="Only one process was used.*not the same on a worker"):
        assert draws(getattr(mine, step), mine.model, workers=2).max() > 9


def test_so_does_a_step_that_reads_another_environment(load, executor, monkeypatch):
    monkeypatch.setenv("TEST_SHIFT", "9")
    mine = load()
    with pytest.warns(UserWarning, match="TEST_SHIFT"):
        result = mc.validate(mine.from_environment, mine.model, seed=1, executor=executor)
    assert result.verdict == "fail"
    assert "Only one process was used" in str(result)


def test_a_built_in_sampler_has_one_fingerprint_in_every_process():
    code = (
        "import mcmc_check as mc, reference_models as rm\n"
        "from mcmc_check.running.fingerprint import Fingerprint\n"
        "print(Fingerprint(mc.samplers.collapsed(rm.Coin())).digest)"
    )
    theirs = subprocess.check_output([sys.executable, "-c", code], text=True).strip()
    assert theirs == Fingerprint(mc.samplers.collapsed(Coin())).digest
    assert theirs != Fingerprint(mc.samplers.collapsed(Coin(2, 1))).digest


def stopping_once(step):
    left = [1500]

    def stopping(state, data, rng):
        left[0] -= 1
        if left[0] == 0:
            raise KeyboardInterrupt
        return step(state, data, rng)

    return stopping


@pytest.mark.parametrize("change", [None, *CHANGES])
def test_a_checkpoint_answers_only_for_its_own_settings(change, load, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "INTERVAL", 0)
    mine = load()
    step, where = stopping_once(mine.step), {"workers": 1, "checkpoint": tmp_path / "kept"}
    with pytest.raises(KeyboardInterrupt):
        draws(step, mine.model, **where)
    CHANGES.get(change, id)(mine)
    with warnings.catch_warnings(record=True, action="always") as said:
        again = draws(step, mine.model, **where)
    assert any("resumed" in str(warning.message) for warning in said) == (change is None)
    assert again.equals(draws(mine.step, mine.model, workers=1))


def test_data_in_any_container_are_part_of_the_key():
    pandas = pytest.importorskip("pandas")
    digests = [Fingerprint(pandas.DataFrame({"y": [1.0, y]})).digest for y in (2, 2, 3)]
    assert digests[0] == digests[1] != digests[2]


def test_a_kernel_is_rebuilt_when_a_helper_in_another_file_changes(tmp_path):
    """In a copy of the package's compiler, with two files of kernels."""
    (package := tmp_path / "mcmc_check" / "kernels").mkdir(parents=True)
    (package.parent / "__init__.py").touch()
    with open(importlib.import_module("mcmc_check.core.jit").__file__) as file:  # noqa: PTH123
        (package.parent / "jit.py").write_text(file.read())
    top = "from mcmc_check.jit import compiled\n"
    (package / "outer.py").write_text(
        f"{top}from .inner import helper\n@compiled\ndef kernel(): return helper()"
    )
    found = []
    for value in (1, 22):
        (package / "inner.py").write_text(f"{top}@compiled\ndef helper(): return {value}")
        code = "from mcmc_check.kernels.outer import kernel; print(kernel())"
        found.append(
            json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path))
        )
    assert np.array_equal(found, [1, 22])


@pytest.mark.parametrize("where", ["threads", "processes"])
def test_a_parallel_run_leaves_the_callers_classes_live(where, load, executor):
    mine = load()
    with ThreadPoolExecutor(2) as threads, warnings.catch_warnings(action="error"):
        draws(mine.Walker(), mine.model, executor=threads if where == "threads" else executor)
    mine.SHIFT = 9.0
    assert draws(mine.Walker(), mine.model, workers=1).max() > 9


def test_a_choice_among_things_seen_before_changes_the_fingerprint():
    first, second = [1], [2]
    assert Fingerprint([first, second, first]).digest != Fingerprint([first, second, second]).digest
