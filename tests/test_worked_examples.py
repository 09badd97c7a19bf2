import re
import subprocess
import sys
from pathlib import Path

import pytest

from reports import low_dim_gauss_mix

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    if "```python" in page.read_text(encoding="utf-8")
]


def test_the_mixture_sampler_agrees_with_posteriordb(shared, tmp_path, seed):
    assert low_dim_gauss_mix.main(shared / "posteriordb", tmp_path, seed).verdict == "pass"


def test_the_lda_package_is_judged(tmp_path, seed):
    pytest.importorskip("lda")
    from reports import lda_package

    assert lda_package.main(tmp_path, seed).verdict == "pass"
    assert lda_package.main(tmp_path, seed, fresh_numbers=False).verdict != "pass"


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_examples_in_the_docs_run(page, tmp_path):
    """A page's Python blocks make one script, whose own assertions must hold."""
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    (tmp_path / "example.py").write_text("\n".join(blocks), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
