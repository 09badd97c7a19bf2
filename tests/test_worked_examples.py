from importlib import import_module

import pytest

from reports import EXAMPLES


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_comes_out_as_it_expects(name, seed):
    try:
        study = import_module(f"reports.{name}").main(seed)
    except FileNotFoundError as error:
        pytest.skip(str(error))
    assert study.checks
    assert study.verdict == "pass", study
