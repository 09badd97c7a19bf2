"""Tapes against PyMC's own evaluation of the same models, and against closed forms."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import mcmc_check as mc
from mcmc_check.reference import elementwise, slots, tape
from mcmc_check.reference.nuts import Nuts
from mcmc_check.reference.slots import Slots, TapeWriter, Untraceable
from mcmc_check.reference.taped_model import taped
from mcmc_check.reference.tracing import traced
from reference_models import (
    HDP,
    LDA,
    DirichletProcessMixture,
    Gamma,
    GaussianMixture,
    NaiveBayes,
    NormalWishart,
)

EDGES = np.array([-np.inf, -800, -2.5, -1e-20, 0, 1e-20, 0.3, 1, 7, 800, np.inf, np.nan])
OF_TWO = {
    "add": (lambda x, y: x + y + 2, None),
    "multiply": (lambda x, y: -3 * x * y, None),
    "divide": (lambda x, y: x / y, None),
    "power": (lambda x, y: x**y, None),
    "order": (lambda x, y: (x <= y) * 1.0 + (x > y) * 2.0 + (x >= y) * 4.0 + (x < y) * 8.0, None),
    "logic": (lambda x, y: ((x < 0) & (y > 0) | ~(x < y)) * 1.0, None),
    "unequal": (pt.neq, np.not_equal),
    "maximum": (pt.maximum, np.maximum),
    "minimum": (pt.minimum, np.minimum),
    "switch": (lambda x, y: pt.switch(x > 0, y, -1), lambda x, y: np.where(x > 0, y, -1)),
    "largest": (lambda x, y: pt.stack([x, y]).max(0), np.maximum),
    "least": (lambda x, y: pt.stack([x, y]).min(0), np.minimum),
    "all": (lambda x, y: pt.stack([x, y]).all(0), np.logical_and),
    "any": (lambda x, y: pt.stack([x, y]).any(0), np.logical_or),
}
OF_ONE = {
    **{f.__name__: f for f in (np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.isnan, np.isinf)},
    "abs": np.abs,
    "sigmoid": special.expit,
    "softplus": lambda x: np.logaddexp(0, x),
    "log1mexp": lambda x: np.where(x < -1, np.log1p(-np.exp(x)), np.log(-np.expm1(x))),
}


def on_a_tape(function, *arrays):
    inputs = [pt.tensor(shape=array.shape) for array in arrays]
    point = np.concatenate([array.ravel() for array in arrays])
    writer, given, at = TapeWriter(len(point)), {}, 0
    for variable, array in zip(inputs, arrays):
        given[variable] = Slots(writer.point.addresses[at : at + array.size].reshape(array.shape))
        at += array.size
    [result] = traced([function(*inputs)], given, writer)
    written = writer.finished([0.0, np.zeros(len(point)), result])
    shape = slots.shape_of(result)
    return tape.outputs_at(point, written, 1 + at + np.prod(shape, dtype=int))[1 + at :].reshape(
        shape
    )


@pytest.mark.parametrize("name", OF_TWO)
def test_functions_of_two_numbers_agree_with_numpy_at_the_edges(name):
    graph, plain = OF_TWO[name]
    x, y = np.meshgrid(EDGES, EDGES)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(on_a_tape(graph, x, y), (plain or graph)(x, y), 1e-14, 1e-15)


@pytest.mark.parametrize("name", OF_ONE)
def test_functions_of_one_number_agree_with_numpy_at_the_edges(name):
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(on_a_tape(getattr(pt, name), EDGES), OF_ONE[name](EDGES), 1e-14)


def test_the_series_agree_with_libm_over_all_their_range():
    x = np.linspace(-750, 715, 100_001)
    with np.errstate(over="ignore"):
        np.testing.assert_allclose(on_a_tape(pt.exp, x), np.exp(x), 1e-15, 1e-323)
    np.testing.assert_allclose(on_a_tape(pt.softplus, x), np.logaddexp(0, x), 2e-15, 1e-322)


def test_the_gamma_functions_agree_with_scipy():
    x = np.geomspace(1e-9, 1e9, 200)
    np.testing.assert_allclose(on_a_tape(pt.gammaln, x), special.gammaln(x), 1e-12)
    x = np.append(x, [-0.01, -0.5, -7.3])
    np.testing.assert_allclose(on_a_tape(pt.digamma, x), special.digamma(x), 1e-12, 1e-13)


def test_moving_and_adding_up_elements_agrees_with_numpy(rng):
    x, picks, matrix = rng.normal(size=(3, 4)), [2, 0, 2], rng.normal(size=(4, 2))
    added, overwritten = x.copy(), x.copy()
    np.add.at(added, picks, 2 * x)
    overwritten[1:, ::2] = x[0, 0]
    for graph, expected in [
        (lambda x: x[picks].inc(2 * x), added),
        (lambda x: x[1:, ::2].set(x[0, 0]), overwritten),
        (lambda x: (3 * x.T[::-1, picks]).sum(0), (3 * x.T[::-1, picks]).sum(0)),
        (lambda x: x.cumsum(0).reshape((2, 6)), x.cumsum(0).reshape(2, 6)),
        (lambda x: pt.concatenate([x, matrix.T]), np.concatenate([x, matrix.T])),
        (lambda x: pt.dot(x, matrix), x @ matrix),
        (lambda x: pt.dot(x, np.ones((4, 2))), x @ np.ones((4, 2))),
        (lambda x: pt.dot(x, x.T), x @ x.T),
    ]:
        np.testing.assert_allclose(on_a_tape(graph, x), expected, 1e-12, 1e-14)


def hierarchy(rng):
    group = rng.integers(3, size=20)
    with pm.Model() as model:
        effects = pm.Normal("effects", pm.Cauchy("mean", 0, 5), pm.HalfNormal("spread"), shape=3)
        slope = pm.Laplace("slope", 0, 1, shape=2)
        predicted = effects[group] + pm.Data("x", rng.normal(size=(20, 2))) @ slope
        pm.StudentT("y", pm.Gamma("nu", 2, 0.1), mu=predicted, observed=rng.normal(size=20))
        pm.Bernoulli("flags", logit_p=predicted, observed=rng.integers(2, size=20))
    return model


def bounded(rng):
    with pm.Model() as model:
        top = pm.Uniform("top", 1, 3)
        pm.Poisson("counts", pm.Uniform("rate", 0, top), observed=[0, 2, 1])
        pm.Binomial("heads", 10, pm.Beta("p", 2, top), observed=3)
        pm.Multinomial("votes", 6, pm.Dirichlet("shares", np.ones(3)), observed=[1, 2, 3])
    return model


def built_in(model):
    return lambda rng: model.pymc_model(model.simulate(rng)[1])


MODELS = {
    "hierarchy": hierarchy,
    "bounded": bounded,
    "naive Bayes": built_in(NaiveBayes(3, [1, 2, 3], Gamma(2, 1))),
    "finite mixture": built_in(GaussianMixture(prior=NormalWishart(mean=[0, 0]))),
    "process mixture": built_in(DirichletProcessMixture(Gamma(2, 1))),
    "LDA": built_in(LDA()),
    "HDP": built_in(HDP()),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_tape_gives_pymcs_density_and_a_gradient_that_matches_it(name, rng):
    model = MODELS[name](rng)
    nuts, theirs = Nuts(taped(model), [], False), model.compile_logp(mode="FAST_COMPILE")
    shapes = {key: value.shape for key, value in model.initial_point().items()}
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])
    point, direction = rng.normal(size=(2, ends[-1]))
    parts = zip(shapes.items(), np.split(point, ends[:-1]))
    cost, gradient = nuts._cost(point)
    assert -cost == pytest.approx(theirs({key: x.reshape(shape) for (key, shape), x in parts}))
    ahead, behind = (nuts._cost(point + step * direction)[0] for step in (1e-6, -1e-6))
    assert gradient @ direction == pytest.approx((ahead - behind) / 2e-6, rel=1e-4, abs=1e-4)


def test_a_taped_reference_is_the_posterior_for_any_number_of_workers(seed):
    with pm.Model() as model:
        pm.Poisson("counts", pm.Gamma("rate", 2, 1), observed=[3, 0, 4])
    nuts = Nuts(taped(model), ["rate"], False)
    alone, together = (nuts.sample(1000, np.random.default_rng(seed), n) for n in (1, 4))
    np.testing.assert_array_equal(alone.variables["rate"], together.variables["rate"])
    exact = stats.gamma(9, scale=1 / 4).rvs((4, 5000), random_state=seed)
    assert mc.compare(alone.variables, {"rate": exact}).verdict != "fail"


def test_what_a_tape_cannot_hold_or_gets_wrong_goes_to_the_compiler(monkeypatch):
    def model_with(term, size=2):
        with pm.Model() as model:
            pm.Potential("term", term(pm.Normal("x", shape=size)).sum())
        return model

    monkeypatch.setattr("nutpie.compile_pymc_model", lambda *_, **__: "compiled")
    assert Nuts.compile(model_with(pt.exp), False).compiled != "compiled"
    assert Nuts.compile(model_with(pt.sin), False).compiled == "compiled"
    with pytest.raises(Untraceable, match="random"):
        taped(model_with(lambda x: x * pm.Minibatch(np.arange(9.0), batch_size=2)))
    with pytest.raises(Untraceable, match="too large"):
        taped(model_with(pt.cumsum, size=100_000))
    monkeypatch.setitem(elementwise._DIRECT, "Exp", tape.Operation.EXPM1)
    with pytest.raises(Untraceable, match="does not give"):
        taped(model_with(pt.exp))
