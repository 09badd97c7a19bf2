import pickle

import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from benchmarks.gallery import normal
from mcmc_check.core import quietly
from tests.helpers import codes

with quietly():
    import pymc as pm

Y = np.array([0.3, 1.9, 2.4, -0.2, 1.1])


@pytest.fixture(scope="module")
def model():
    with pm.Model() as story:
        pm.Normal("y", pm.Normal("mu", 1, 2), tau=pm.Gamma("tau", 3, 2), observed=Y)
    return mc.Model.from_pymc(story)


def test_densities_are_untransformed_and_equal_scipys(model):
    state = {"mu": 0.4, "tau": 1.7}
    prior = stats.norm(1, 2).logpdf(0.4) + stats.gamma(3, scale=0.5).logpdf(1.7)
    assert model.log_prior(state) == pytest.approx(prior)
    likelihood = stats.norm(0.4, 1.7**-0.5).logpdf(Y + 1).sum()
    assert model.log_likelihood(state, {"y": Y + 1}) == pytest.approx(likelihood)
    assert model.log_prior({"mu": 0, "tau": -1}) == -np.inf


def test_simulation_follows_the_callers_generator(model):
    first, again, other = (model.simulate(np.random.default_rng(seed)) for seed in (1, 1, 2))
    np.testing.assert_equal(first, again)
    assert first[0] != other[0]


def test_a_copy_for_a_worker_simulates_alike(model):
    copy = pickle.loads(pickle.dumps(model))
    assert copy is not model
    np.testing.assert_equal(*(m.simulate(np.random.default_rng(1)) for m in (model, copy)))


def test_it_validates_and_is_the_reference(model, seed):
    result = mc.check(normal.sampler(None), model, {"y": Y + 3}, replicates=5000, seed=seed)
    assert result.verdict == "pass", result
    assert {"valid", "agrees"} <= codes(result)
    assert mc.validate(normal.updates("n for n/2"), model, replicates=1000, seed=seed).culprits == [
        "tau"
    ]


def test_a_potential_is_refused_by_name():
    with pm.Model() as story:
        pm.Potential("tilt", pm.Normal("mu"))
    with pytest.raises(mc.InputError, match="`tilt` cannot be simulated"):
        mc.validate(lambda state, *_: state, mc.Model.from_pymc(story))


def test_a_flat_prior_is_refused_by_name_but_can_still_be_compared(seed):
    with pm.Model() as story:
        pm.Normal("y", pm.Flat("mu"), 1, observed=Y)
    model = mc.Model.from_pymc(story)

    def step(state, data, rng):
        return {"mu": rng.normal(data["y"].mean() + 0.2, 5**-0.5)}

    with pytest.raises(mc.InputError, match="`mu` cannot be simulated"):
        mc.validate(step, model)
    result = mc.check(step, model, seed=seed)
    assert result.verdict == "fail"
    assert "`mu` is too high" in str(result)


def test_a_raw_model_judges_draws_within_the_range_of_its_transforms(rng, seed):
    """PyMC's density of `rising` is a plain normal's. Only its transform orders it."""
    with pm.Model() as story:
        ordered = pm.distributions.transforms.ordered
        rising = pm.Normal("rising", [0, 1], transform=ordered, initval=[-1.0, 1.0])
        pm.Deterministic("gap", rising[1] - rising[0])
        pm.Dirichlet("p", [1, 2, 3.0])
    pairs = rng.normal([0, 1], size=(30_000, 2))
    draws = {
        "rising": pairs[pairs[:, 0] < pairs[:, 1]][:12_000].reshape(4, -1, 2),
        "gap": np.zeros((4, 3000)),
        "p": rng.dirichlet([1, 2, 3], (4, 3000)),
    }
    result = mc.compare(draws, story, seed=seed)
    assert (result.verdict, "unmatched" in codes(result)) == ("pass", True), result
    assert mc.compare(draws | {"p": draws["p"][..., ::-1]}, story, seed=seed).verdict == "fail"


def test_data_that_the_model_would_ignore_are_refused():
    with pm.Model() as story:
        pm.Normal("y", pm.Normal("b") * pm.Data("x", np.arange(5.0)), observed=Y)
    with pytest.raises(mc.InputError, match=r"data\['x'\] differs"):
        mc.sample(lambda state, *_: state, story, {"x": np.ones(5)})
