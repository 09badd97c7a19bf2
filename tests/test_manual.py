"""The manual's examples run and show their real output. `make docs` checks its links."""

import re
import subprocess
import sys
import tomllib

import pytest

import mcmc_check as mc
from scripts import examples
from scripts.examples import PAGES, ROOT, blocks_of, words
from tests.languages.helpers import need

PROGRAMS = {"r": "Rscript", "julia": "julia", "cpp": "g++"}


def run(*arguments):
    command = [sys.executable, examples.__file__, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", list(filter(blocks_of, PAGES)), ids=lambda page: str(page.relative_to(ROOT))
)
def test_a_page_shows_what_its_examples_print(page):
    for block in blocks_of(page):
        if block.language in PROGRAMS:
            need(PROGRAMS[block.language], "testthat" if "test_that" in block.text else None)
    done = run(page)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr


def test_stale_words_are_caught_and_refreshed_but_a_verdict_is_never_rewritten(tmp_path):
    page, code = tmp_path / "page.md", "```sh\necho 'PASS: in 3 sweeps'\n```\n\n"
    page.write_text(code + "```text\nPASS: in 3 rounds\n```\n")
    assert run(page).returncode == 1
    assert run("--write", page).returncode == 0
    assert page.read_text() == code + "```text\nPASS: in 3 sweeps\n```\n"

    page.write_text(code + "```text\nFAIL: in 3 sweeps\n```\n")
    assert run("--write", page).returncode == 1 and "FAIL" in page.read_text()


@pytest.mark.parametrize("block", ["```sh\nexit 2\n```", "```python\n1 / 0\n```", "```r\n1\n```"])
def test_a_block_that_fails_or_is_never_run_is_caught(block, tmp_path):
    (page := tmp_path / "page.md").write_text(block)
    assert run(page).returncode == 1


def test_only_numbers_and_wrapping_may_differ():
    assert words("mean -0.5 in 1 sweep,\n    too high") == words(
        "mean 2e-05 in 1,200 sweeps, too high"
    )
    assert words("too high by 0.3 sd") != words("too low by 0.3 sd")


def test_pages_that_the_code_mentions_exist():
    folders = ("mcmc_check", "reference_models", "benchmarks")
    sources = (file for folder in folders for file in (ROOT / folder).rglob("*.*"))
    texts = (file.read_text("utf-8") for file in sources if "__pycache__" not in file.parts)
    mentioned = {path for text in texts for path in re.findall(r"docs/[\w/-]+\.md", text)}
    assert mentioned and {ROOT / path for path in mentioned} <= set(PAGES)


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["version"] == mc.__version__
    assert f"\nversion: {mc.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
