import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import typer

import mcmc_check as mc
from mcmc_check.cli.main import app
from tests.helpers import command, fresh_command

CORPUS = "label,text\na,x x x y\n,x x y\nb,z z w\n,z w w\n,x z\n"
ROOT = Path(__file__).parents[2]


def verdict(folder):
    return json.loads((folder / "result.json").read_text())["verdict"]


def test_the_demo_shows_a_pass_and_a_failure(tmp_path, seed):
    done = fresh_command("demo", "--out", tmp_path, "--seed", seed)
    assert (done.returncode, done.stderr) == (0, "")
    assert (verdict(tmp_path), verdict(tmp_path / "wrong")) == ("pass", "fail")
    assert "\x1b" not in done.stdout
    assert mc.compare(tmp_path / "draws.nc", tmp_path / "reference.nc").verdict == "pass"
    assert (tmp_path / "report.html").stat().st_size < 5e6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "status", "expected"),
    [
        (["--sampler", "pi-integrated"], 0, "pass"),
        (["--sampler", "own-count-kept"], 1, "fail"),
        (["--draws", 20, "--budget", 20], 3, "inconclusive"),
    ],
)
def test_run_exits_with_its_verdict(options, status, expected, tmp_path, seed):
    (tmp_path / "c.csv").write_text(CORPUS)
    done = command(
        "run", "naive-bayes", "c.csv", "--out", "o", "--seed", seed, *options, cwd=tmp_path
    )
    assert (done.returncode, verdict(tmp_path / "o")) == (status, expected), done.stdout


def test_validate_finds_a_users_module(tmp_path):
    (tmp_path / "mine.py").write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
        "from benchmarks.gallery.normal import model, updates\n"
        "step = updates('rate for scale')\n"
    )
    done = fresh_command(
        "validate", "mine:step", "--model", "mine.py:model", "--out", "o", cwd=tmp_path
    )
    assert done.returncode == 1
    assert json.loads((tmp_path / "o/result.json").read_text())["culprits"] == ["tau"]
    assert "--model mine.py:model --out o --seed " in done.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "naive-bayes", "none.csv"], "none.csv: No such file"),
        (["run", "bayes", "c.csv"], "no built-in model 'bayes'"),
        (["run", "naive-bayes", "c.csv", "--class-prior", "1,2,3"], "class_prior has length 3"),
        (["run", "naive-bayes", "c.csv", "--out", "c.csv/x"], "is a file, not a folder"),
        (
            ["run", "naive-bayes", "c.csv", "--sampler", "mine:step", "--seed", 4],
            "sweep 1 (seed 4)",
        ),
        (["validate", "nowhere:step", "--model", "naive-bayes"], "no module 'nowhere'"),
        (["validate", "mine:other", "--model", "naive-bayes"], "nothing called 'other'"),
    ],
)
def test_bad_input_exits_2_with_its_cause(arguments, cause, tmp_path):
    (tmp_path / "c.csv").write_text(CORPUS)
    (tmp_path / "mine.py").write_text("def step(state, data, rng):\n    return 1 / 0\n")
    run = fresh_command if "mine:" in str(arguments) else command
    done = run(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_a_module_that_raises_shows_only_the_users_lines(tmp_path):
    (tmp_path / "broken.py").write_text("step = 1 / 0\n")
    done = fresh_command("validate", "broken:step", "--model", "coin", cwd=tmp_path)
    assert (done.returncode, done.stderr.count('File "')) == (2, 1)
    assert "step = 1 / 0" in done.stderr


def test_files_are_diagnosed_and_compared(tmp_path, rng):
    for name, header in [("a1", "sigma"), ("a2", "sigma"), ("b1", "tau"), ("b2", "tau")]:
        values = rng.normal(size=3000) + 9 * (np.arange(3000) < 300) * name.startswith("a")
        np.savetxt(tmp_path / name, values, header=header)
    assert command("diagnose", "a1", "a2", cwd=tmp_path).returncode != 0
    assert (
        command("diagnose", "a1", "a2", "--burn-in", 300, "--lag", 2, cwd=tmp_path).returncode == 0
    )
    both = ["compare", "a1", "a2", "--reference", "b1", "b2", "--burn-in", 300]
    unmatched = command(*both, cwd=tmp_path)
    assert (unmatched.returncode, "--rename" in unmatched.stderr) == (2, True)
    assert command(*both, "--rename", "sigma=tau", cwd=tmp_path).returncode == 0
    assert "Rank plots" in (tmp_path / "mcmc-check-report/report.html").read_text(encoding="utf-8")


def test_a_baseline_is_saved_and_checked_with_reports_for_ci(tmp_path, rng):
    name = "<b>|@team"
    for file, shift in [("old", 0), ("same", 0), ("moved", 0.4)]:
        np.savez(tmp_path / file, **{name: rng.normal(shift, size=(4, 2000))})
    missing = command("baseline", "check", "same.npz", cwd=tmp_path)
    assert (missing.returncode, "baseline save" in missing.stderr) == (2, True)
    assert command("baseline", "save", "old.npz", cwd=tmp_path).returncode == 0
    for file, failures in [("same", 0), ("moved", 1)]:
        done = command("baseline", "check", f"{file}.npz", "--out", file, cwd=tmp_path)
        assert done.returncode == failures
        suites = ElementTree.parse(tmp_path / file / "junit.xml")
        assert len(suites.findall(".//failure")) == failures
    assert f"`{name}` is too high" in suites.find(".//failure").get("message")
    summary = (tmp_path / "moved/summary.md").read_text(encoding="utf-8")
    assert summary.startswith("### FAIL")
    assert "</code> is too high" in summary
    assert "<b>" not in summary
    assert "@team" not in summary


def test_every_help_has_an_example():
    pending = [typer.main.get_command(app)]
    while pending:
        each = pending.pop()
        assert "Example: mcmc-check " in each.help, each.name
        pending += getattr(each, "commands", {}).values()


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_colour_unless_told_not_to(no_color):
    import pty

    ours, theirs = pty.openpty()
    code = "from mcmc_check.cli.output import show; show('fail', 'FAIL')"
    given = {"NO_COLOR": no_color, "TERM": "xterm"}
    subprocess.run([sys.executable, "-c", code], stdout=theirs, env=os.environ | given, check=True)
    assert (b"31m" in os.read(ours, 1000)) != bool(no_color)
