"""What does not fit the model contract or the sampler contract is named."""

import ast
from functools import partial, wraps
from pathlib import Path

import numpy as np
import pytest

import mcmc_check as mc
import reference_models
from mcmc_check.cli.catalogue import STORIES, default_model
from mcmc_check.draws import Scalars
from mcmc_check.models import resolve_model

DATA = {"y": np.zeros(3)}
QUICK = {"draws": 200, "warmup": 10, "budget": 200, "validate": False, "workers": 1}


def simulate(self, rng):
    mu = rng.normal()
    return {"mu": mu}, {"y": rng.normal(mu, size=3)}


def step(state, data, rng):
    return {"mu": rng.normal(data["y"].sum() / 4, 0.5)}


def model_with(**members):
    return type("Normal", (), {"simulate": simulate} | members)()


def notes(result):
    return [str(finding) for finding in result.findings if finding.code == "ignored_member"]


@pytest.mark.parametrize(
    ("own", "meant", "value"),
    [
        ("log_likelihod", "log_likelihood", lambda self, state, data: 0),
        ("logLikelihood", "log_likelihood", lambda self, state, data: 0),
        ("loglik", "log_likelihood", lambda self, state, data: 0),
        ("logprior", "log_prior", lambda self, state: 0),
        ("init_state", "initial_state", lambda self, data, rng: {}),
        ("vectorized", "vectorised", False),
        ("estimand", "estimands", ["mu"]),
    ],
)
def test_a_near_miss_is_named(own, meant, value):
    (note,) = notes(mc.check(step, model_with(**{own: value}), DATA, **QUICK))
    assert f"`{own}`" in note and f"`{meant}`" in note


def test_every_call_names_a_near_miss():
    model = model_with(log_density=lambda self, s, d: -2 * s["mu"] ** 2)
    type(model).simulate_dat = lambda self, state, rng: DATA
    draws = {"mu": np.random.default_rng(0).normal(0, 0.5, (4, 100))}
    results = [
        mc.validate(step, model, replicates=50, workers=1),
        mc.calibrate(lambda data, rng: draws, model, replicates=25, workers=1),
        mc.compare(draws, model, data=DATA, workers=1),
    ]
    assert all(len(notes(result)) == 1 for result in results)
    with pytest.warns(UserWarning, match="Did you mean `simulate_data`"):
        mc.sample(step, model, DATA, draws=5, warmup=0)
    with pytest.raises(mc.InputError, match="Did you mean `simulate`"):
        mc.validate(step, type("Normal", (), {"simulat": simulate})())


@pytest.mark.parametrize(
    "members",
    [
        {"dims": 1},
        {"dims": {"mu": 1}},
        {"summaries": lambda self: "a normal mean"},
        {"coords": np.zeros((3, 2))},
        {"complete": True},
        {"ragged": False},
        {"estimands": lambda self: []},
        {"where": "Oslo"},
        {"log_density": lambda self, x: 0},
    ],
    ids=lambda members: next(iter(members)),
)
def test_a_member_that_means_something_else_is_named_and_left_alone(members):
    result = mc.check(step, model_with(**members), DATA, seed=1, **QUICK)
    (note,) = notes(result)
    assert f"`{next(iter(members))}` cannot be used" in note
    plain = mc.check(step, model_with(), DATA, seed=1, **QUICK)
    assert result.diagnosis.table.equals(plain.diagnosis.table)


@pytest.mark.parametrize(
    ("members", "form"),
    [
        ({"simulate": lambda self: 0}, r"`simulate`.*\(rng\)"),
        ({"vectorised": True}, r"`simulate`.*\(rng, size\)"),
        ({"log_likelihood": lambda self, state: 0}, r"`log_likelihood`.*\(state, data\)"),
        ({"initial_state": lambda self, rng: {}}, r"`initial_state`.*\(data, rng\)"),
    ],
)
def test_a_wrong_signature_that_matters_is_an_error(members, form):
    with pytest.raises(mc.InputError, match=form):
        mc.check(step, model_with(**members), DATA, **QUICK)


def test_ordinary_members_raise_no_note():
    ordinary = {"dim": 3, "n": 2, "prior": (0, 1), "data": DATA, "summary": lambda self: ""}
    models = [model_with(**ordinary), reference_models.LinearGaussian(1, 1, 1, 1)]
    for model in [*models, *map(default_model, STORIES), mc.Model(partial(simulate, None))]:
        assert resolve_model(model).members.notes() == []


def test_a_step_with_a_wrong_signature_is_named():
    class Sampler:
        def sweep(self, state, data, rng): ...

    with pytest.raises(mc.StepError, match=r"must take .*, but takes \(state, rng\)"):
        mc.sample(lambda state, rng: state, model_with(), DATA)
    with pytest.raises(mc.StepError, match="The update `b` must take"):
        mc.validate({"a": step, "b": lambda state: state}, model_with())
    with pytest.raises(mc.InputError, match="Did you mean its `sweep`"):
        mc.check(Sampler(), model_with(), DATA)
    adapted = wraps(lambda y: 0)(lambda *given: step(*given))  # not the signature that it shows
    assert mc.sample(adapted, model_with(), DATA, draws=5)["posterior"]["mu"].shape == (4, 5)


def test_every_code_is_used_and_none_is_written_as_a_string():
    used = set()
    for file in Path(mc.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "Code":
                used.add(node.attr)
            if isinstance(node, ast.Compare) and ast.unparse(node.left).endswith(".code"):
                assert "'" not in ast.unparse(node), file
    assert used == set(mc.Code.__members__)


def test_a_check_converts_its_draws_never_and_flattens_each_run_once(monkeypatch, seed):
    flattened, original = [], Scalars.__init__
    monkeypatch.setattr(
        Scalars, "__init__", lambda self, run: (flattened.append(run), original(self, run))[1]
    )
    monkeypatch.setattr("mcmc_check.draws.convert.with_checked_weights", None)
    coin = reference_models.Coin()
    result = mc.check(mc.samplers.collapsed(coin), coin, {"tosses": [1, 0]}, seed=seed, workers=1)
    assert result.verdict == "pass" and len(set(map(id, flattened))) == len(flattened)
