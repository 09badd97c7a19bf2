import os
import re
import shlex
import subprocess
import sys

import pytest

SUITE = """
import os
import pytest
import mcmc_check as mc

def make(draws, rng, centre=0):
    return {"x": rng.normal(centre + float(os.environ.get("SHIFT", 0)), size=(4, draws))}

@pytest.mark.parametrize("name", ["a/b", "a_b", "A_B"])
def test_each(posterior_regression, name):
    posterior_regression.check(lambda draws, rng: make(draws, rng, sum(map(ord, name))))

class TestGroup:
    def test_twice(self, posterior_regression):
        posterior_regression.check(make)
        posterior_regression.check(lambda draws, rng: make(draws, rng, 5))

def test_without_the_fixture():
    mc.testing.assert_converged(make)
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "test_model.py").write_text(SUITE)

    def run(*words, **variables):
        return subprocess.run(
            [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", *words],
            cwd=tmp_path,
            env=os.environ | variables,
            capture_output=True,
            text=True,
        ).stdout

    return run


@pytest.mark.slow
def test_the_life_of_a_baseline(run, tmp_path, seed):
    missing = run()
    assert "4 failed, 1 passed" in missing
    assert "--update-posteriors" in missing
    assert not (tmp_path / "posteriors").exists()

    written = run("--update-posteriors", "-n", "2", "--mcmc-report", "out", f"--mcmc-seed={seed}")
    assert "5 passed" in written
    files = {path: path.read_text() for path in tmp_path.glob("posteriors/test_model/*.json")}
    assert len({path.name.lower() for path in files}) == written.count("Wrote ") == 5
    pages = re.findall(r'href="([^"]+html)"', (tmp_path / "out" / "index.html").read_text())
    assert len(set(pages)) == len(list(tmp_path.glob("out/test*.html"))) == 6
    assert "6 pass" in (tmp_path / "out" / "summary.md").read_text()
    assert "5 passed" in run(f"--mcmc-seed={seed + 100}")

    failed = run("--mcmc-suite-alpha=0.001", "-k", "twice or fixture", SHIFT="0.5")
    line = re.search(r"^E +Reproduce: pytest (.*)", failed, re.M)[1]
    assert line.endswith("--mcmc-suite-alpha 0.0005")
    finding = re.search(r"`x` is too high.*", failed)[0]
    assert finding in run(*shlex.split(line), SHIFT="0.5")
    assert files == {path: path.read_text() for path in files}

    assert "`x` is too high by" in run("--update-posteriors", "-k", "twice", SHIFT="0.5")
    assert sum(path.read_text() != text for path, text in files.items()) == 2


def test_the_plugin_loads_nothing_heavy():
    code = "import sys, mcmc_check.pytest_plugin; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_the_checks_of_a_test_stay_within_its_budget(monkeypatch):
    from mcmc_check import runner

    monkeypatch.setattr(runner, "current", runner.Test(print, seed=0, budget=0.01))
    assert 0.0099 < sum(runner.alpha(None) for _ in range(500)) < 0.01
