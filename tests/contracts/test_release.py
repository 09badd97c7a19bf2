"""Programs written against a release keep working. Its fixture was made by that release."""

import inspect
import json
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
import typer.main

import mcmc_check as mc
import reference_models
from mcmc_check.cli.main import app
from tests.helpers import codes

RELEASE = json.loads((Path(__file__).parents[1] / "fixtures/release-0.1.0.json").read_text())
SIMULATED = json.loads((Path(__file__).parents[1] / "fixtures/simulated-0.1.0.json").read_text())
# Steps inside other functions, which no page named and nothing outside their own folder called.
NEVER_PUBLIC = {"Suite", "essence", "later_looks", "pack", "refuse_approximations"}
NEVER_PUBLIC |= {"repeatable", "same_draws", "too_coarse"}


def test_every_module_has_its_functions_and_classes():
    missing = [
        f"{module}.{name}"
        for module, names in RELEASE["modules"].items()
        for loaded in [import_module(module)]
        for name in set(names.split()) - NEVER_PUBLIC
        if not hasattr(loaded, name)
    ]
    assert not missing


def test_an_old_path_gives_the_same_objects_and_can_be_patched(monkeypatch):
    from mcmc_check.agreement.compare import Comparison, compare
    from mcmc_check.validation import reach
    from reference_models.errors import InputError

    from mcmc_check.core import Finding

    assert (compare, Finding, InputError) == (mc.compare, mc.Finding, mc.InputError)
    assert isinstance(mc.compare(*[{"x": np.arange(40.0)[None]}] * 2), Comparison)
    monkeypatch.setattr(reach, "DATA_SETS", 3)
    assert import_module("mcmc_check.checks.validation.reach").DATA_SETS == 3
    with pytest.raises(ModuleNotFoundError):
        import_module("mcmc_check.validation.nothing")


@pytest.mark.parametrize("path", RELEASE["calls"])
def test_every_call_takes_its_arguments_with_their_defaults(path):
    now = inspect.signature(resolve_name(path)).parameters
    released = [word.partition("=") for word in RELEASE["calls"][path].split()]
    positional = [name for name, _, _ in released if not name.startswith("*")]
    assert list(now)[: len(positional)] == positional
    assert all(now[name].kind != now[name].KEYWORD_ONLY for name in positional)
    for name, _, default in released:
        own = now[name.lstrip("*")].default
        assert own is not inspect.Parameter.empty or not default
        assert default in ("", "...", repr(own).replace(" ", ""))
    for name in now.keys() - {name.lstrip("*") for name, _, _ in released}:
        assert now[name].default is not now[name].empty or "*" in str(now[name])


@pytest.mark.parametrize("words", RELEASE["flags"])
def test_every_command_takes_its_flags(words):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    assert set(RELEASE["flags"][words].split()) <= {o for p in command.params for o in p.opts}


class Flags:
    """Two flags, each seen through noise, with the members that the release's manual lists."""

    vectorised, ragged, estimands, optimise_starts = True, (), ("total",), False

    def __init__(self):
        self.dims, self.called = {"z": ("flag",)}, set()

    def __getattribute__(self, name):
        found = super().__getattribute__(name)
        if name.startswith("_") or not inspect.ismethod(found):
            return found
        return lambda *arguments: (self.called.add(name), found(*arguments))[1]

    def simulate(self, rng, size):
        state = {"z": rng.integers(2, size=(*size, 2))}
        return state, self.simulate_data(state, rng)

    def simulate_data(self, state, rng):
        return {"y": rng.normal(state["z"])}

    def log_prior(self, state):
        return np.zeros(np.shape(state["z"])[:-1])

    def log_likelihood(self, state, data):
        return -((data["y"] - state["z"]) ** 2).sum(-1) / 2

    def prepare(self, data):
        return {"y": np.asarray(data["y"])}

    def coords(self, data):
        return {"flag": ["left", "right"]}

    def initial_state(self, data, rng):
        return {"z": rng.integers(2, size=2)}

    def complete(self, state, data, rng):
        return state

    def symmetry(self, data):
        return None

    def canonical(self, state):
        return state

    def summaries(self, state, data):
        return {"total": state["z"].sum(-1)}

    def miniature(self, data):
        return self

    def smaller(self):
        return []

    def can_enumerate(self, data):
        return True

    def exact_posterior(self, data):
        states = {"z": np.array([[0, 0], [0, 1], [1, 0], [1, 1]])}
        weights = np.exp(self.log_likelihood(states, data))
        return mc.Exact(states, weights / weights.sum())

    def displays(self, draws, data):
        shares = np.bincount(draws["z"].sum(-1)) / len(draws["z"])
        return [{"kind": "count", "title": "Flags raised", "quantity": "flags", "values": shares}]


@pytest.mark.parametrize(("offset", "verdict"), [(0.5, "pass"), (0, "fail")])
def test_a_class_with_the_released_members_has_each_of_them_used(offset, verdict, seed, tmp_path):
    def step(state, data, rng):
        return {"z": (rng.logistic(size=2) < data["y"] - offset).astype(int)}

    model = Flags()
    result = mc.check(step, model, {"y": [0.2, 0.9]}, replicates=3000, seed=seed, workers=1)
    assert result.verdict == verdict and "ignored_member" not in codes(result)
    assert {"z[left]", "total"} <= set(result.comparison.table.index)
    assert model.called == {name for name, v in vars(Flags).items() if inspect.isfunction(v)} - {
        "__init__",
        "__getattribute__",
    }
    assert "Flags raised" in result.to_html(tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", SIMULATED)
def test_a_seed_simulates_the_data_that_it_did(name):
    """A stored baseline may be of the posterior given those data."""
    data = getattr(reference_models, name)().simulate(np.random.default_rng(1))[1]
    for key, values in SIMULATED[name].items():
        np.testing.assert_allclose(data[key], values, atol=1e-8)
