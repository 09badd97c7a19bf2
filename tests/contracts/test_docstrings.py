"""Every public call explains each of its arguments, and has an example that runs."""

import doctest
import inspect
import re

import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
import reference_models
from tests.languages.helpers import need

PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in (mc, mc.adapters, mc.samplers, mc.testing, reference_models)
    for name in module.__all__
    if callable(thing := getattr(module, name))
    and thing not in (mc.Finding, mc.Result)  # which users read, and do not make
    and not (isinstance(thing, type) and issubclass(thing, Exception | str))
}
METHODS = [mc.Model.from_pymc, *(getattr(mc.Baseline, n) for n in ("of", "load", "save", "check"))]


@pytest.mark.parametrize("thing", [*PUBLIC.values(), *METHODS], ids=lambda f: f.__qualname__)
def test_each_argument_is_explained(thing):
    words = set(re.findall(r"\w+", thing.__doc__.partition(">>>")[0]))
    assert set(inspect.signature(thing).parameters) - {"self", "stored"} <= words


COMPILING = (mc.adapters.blackjax, mc.adapters.numpyro, mc.adapters.pymc)
EXAMPLES = [
    pytest.param(thing, marks=[pytest.mark.slow] if thing in COMPILING else [])
    for thing in [*PUBLIC.values(), mc.Result, METHODS[0]]
]


@pytest.mark.parametrize("thing", EXAMPLES, ids=lambda f: f.__qualname__)
def test_the_example_runs(thing, rng, tmp_path, monkeypatch):
    if thing is mc.adapters.process:
        need("Rscript")
    monkeypatch.chdir(tmp_path)
    names = {"mc": mc, "np": np, "stats": stats, "rng": rng, thing.__name__: thing}
    example = doctest.DocTestParser().get_doctest(thing.__doc__, names, thing.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert attempted and not failed
