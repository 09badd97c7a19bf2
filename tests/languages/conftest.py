import subprocess

import pytest

from tests.helpers import command
from tests.languages.helpers import SAMPLERS, children, need


@pytest.fixture(autouse=True)
def _no_child_is_left():
    before = children()
    yield
    assert children() <= before


@pytest.fixture(scope="session")
def normal_cpp(tmp_path_factory):
    need("g++")
    folder = tmp_path_factory.mktemp("with a space")
    (folder / "mcmc_check.hpp").write_text(command("header").stdout)
    flags = ["-std=c++17", "-Wall", "-Wextra", "-Werror", "-I", folder]
    subprocess.run(["g++", *flags, SAMPLERS / "normal.cpp", "-o", folder / "normal"], check=True)
    return folder / "normal"
