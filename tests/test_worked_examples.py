import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from reports import EXAMPLES

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md")])


def blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_comes_out_as_it_expects(name, seed):
    try:
        study = import_module(f"reports.{name}").main(seed)
    except FileNotFoundError as error:
        pytest.skip(str(error))
    assert study.checks
    assert study.verdict == "pass", study


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_in_the_docs_run(page, tmp_path):
    """A page's Python blocks make one script, whose own assertions must hold."""
    script = "\n".join(blocks(page))
    (tmp_path / "test_page.py").write_text(script, encoding="utf-8")
    runner = ["-m", "pytest", "--update-posteriors"] * ("def test_" in script)
    done = subprocess.run(
        [sys.executable, *runner, "test_page.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
