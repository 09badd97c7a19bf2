"""What a folder of reports holds is true to the last run."""

import signal
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import mcmc_check as mc
from tests.helpers import command, fresh_command


@pytest.fixture
def green(tmp_path, rng):
    """A folder with a pass in it, beside files that must never be lost."""
    np.save(tmp_path / "d.npy", draws := rng.normal(size=(4, 1000)))
    result, out = mc.diagnose({"x": draws}), tmp_path / "out"
    result.to_json(out / "result.json")
    result.to_junit(out / "junit.xml")
    result.to_markdown(out / "summary.md")
    (out / "report.html").write_text("<!doctype html><title>pass: mcmc-check</title>")
    (out / "draws.nc").write_text("draws")
    (out / ".draws.nc.999999999-0123abcd.part").write_text("half")
    return out


@pytest.mark.parametrize(
    "words",
    [
        ["diagnose", "missing.npy"],
        ["diagnose", "--lag", "0"],
        ["diagnos"],
        ["baseline", "check", "d.npy"],
    ],
)
def test_an_error_leaves_no_earlier_pass(words, green):
    assert command(*words, "--out=out", cwd=green.parent).returncode == 2
    assert {path.name for path in green.iterdir()} == {"draws.nc", "junit.xml", "summary.md"}
    assert ElementTree.parse(green / "junit.xml").getroot().get("errors") == "1"
    assert (green / "summary.md").read_text().startswith("### ERROR")


def test_help_and_files_that_are_not_ours_are_left_alone(green):
    command("diagnose", "--help", "--out", "out", cwd=green.parent)
    assert (green / "result.json").exists()
    (green / "summary.md").write_text("My notes")
    command("diagnose", "missing.npy", "--out", "out", cwd=green.parent)
    assert (green / "summary.md").read_text() == "My notes"
    command("diagnose", "d.npy", "--out", "out", cwd=green.parent)
    assert (green / "summary.kept-1.md").read_text() == "My notes"


@pytest.mark.parametrize(("by", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 143)])
def test_nor_does_a_kill(by, status, green):
    (green.parent / "mine.py").write_text(f"import os\nos.kill(os.getpid(), {by.value})")
    done = fresh_command(
        "validate", "mine:s", "--model", "mine:m", "--out", "out", cwd=green.parent
    )
    assert done.returncode == status
    assert not any("PASS" in path.read_text() for path in green.iterdir())
    assert not (green / "result.json").exists()


SUITE = """
import pytest, mcmc_check as mc

def make(rng):
    return {"x": rng.normal(size=(4, 1000))}

def test_fine():
    mc.testing.assert_converged(make)

def test_no_baseline(posterior_regression):
    posterior_regression.check(make)

def test_raises():
    mc.testing.assert_converged(lambda: 1 / 0)

def test_expects_to():
    with pytest.raises(ZeroDivisionError):
        mc.testing.assert_converged(lambda: 1 / 0)

def test_never_gets_there():
    assert False
"""


def test_pytests_summary_counts_the_checks_that_reached_no_verdict(tmp_path):
    (tmp_path / "test_a.py").write_text(SUITE)
    words = ["-m", "pytest", "-p", "no:hypothesispytest", "--mcmc-report", "out", "--mcmc-seed=1"]
    subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True)
    summary = (tmp_path / "out" / "summary.md").read_text()
    assert summary.startswith("### Posterior checks: 2 error, 1 pass; 1 other test failed")
    assert "no baseline" in summary
