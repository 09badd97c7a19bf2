"""PyMC's step methods, on a model that is left as it was written."""

import numpy as np
import pymc as pm
import pytest
from pymc.step_methods.arraystep import BlockedStep

import mcmc_check as mc

pytestmark = pytest.mark.slow
QUICK = {"effort": "quick", "workers": 1}


@pytest.fixture(scope="module")
def model():
    with pm.Model() as made:
        rate = pm.Gamma("rate", 3, 2, initval=1.5)
        pm.Poisson("y", rate * (1 + pm.Bernoulli("z", 0.4)), observed=[1, 3, 2])
    return made


class Walk(BlockedStep):
    def __init__(self, variables, jacobian):
        model = pm.modelcontext(None)
        self.vars = [model.rvs_to_values[rv] for rv in variables]
        self.logp = model.compile_logp(jacobian=jacobian)

    def step(self, point):
        name = self.vars[0].name
        new = point | {name: point[name] + self.rng.normal()}
        return new if self.logp(new) - self.logp(point) > -self.rng.exponential() else point, []


@pytest.mark.parametrize(("jacobian", "verdict"), [(True, "pass"), (False, "fail")])
def test_a_users_step_in_a_compound_with_a_transform(jacobian, verdict, model, seed):
    adapter = mc.adapters.pymc(lambda model: Walk([model["rate"]], jacobian))
    assert mc.validate(adapter, model, seed=seed, **QUICK).verdict == verdict
    assert model.rvs_to_values[model["y"]].data.tolist() == [1, 3, 2]


def test_nuts_is_tuned_to_a_scale_that_it_could_not_cross_untuned(seed):
    class Wide:
        dim, log_density = 1, staticmethod(lambda x: -(x @ x) / 2e8)
        gradient = staticmethod(lambda x: -x / 1e8)
        draw = staticmethod(lambda rng, size: rng.normal(0, 1e4, (size, 1)))

    result = mc.validate_kernel(mc.adapters.pymc(pm.NUTS), Wide(), seed=seed, **QUICK)
    assert result.verdict == "pass"


def test_a_seed_gives_the_same_draws_on_any_number_of_workers(model):
    adapter, length = mc.adapters.pymc(pm.Metropolis), {"draws": 30, "warmup": 0, "seed": 1}
    one, two = (mc.sample(adapter, model, workers=n, **length)["posterior"] for n in (1, 2))
    assert np.array_equal(one["rate"], two["rate"]) and len(np.unique(one["rate"])) > 4


def test_a_cache_is_not_carried_from_one_replicate_to_the_next(seed):
    class Caching(Walk):
        def __init__(self, variables):
            super().__init__(variables, True)
            self.here = None

        def step(self, point):
            self.here = self.logp(point) if self.here is None else self.here
            new = {"x": point["x"] + self.rng.normal(0, 2)}
            if (there := self.logp(new)) - self.here > -self.rng.exponential():
                point, self.here = new, there
            return point, []

    with pm.Model() as model:
        pm.Normal("y", pm.Normal("x"), observed=0.0)
    adapter = mc.adapters.pymc(lambda model: Caching([model["x"]]))
    assert mc.validate(adapter, model, replicates=8000, seed=seed, workers=1).verdict == "pass"


def test_a_named_update_moves_only_its_own_variables(model):
    updates = {"rate": mc.adapters.pymc(lambda m: pm.Slice([m["rate"]])), "z": lambda s, d, rng: s}
    draws = mc.sample(updates, model, draws=50, warmup=0, workers=1)["posterior"]
    assert not draws["z"].std("draw").any() and draws["rate"].std("draw").all()


def test_a_step_that_is_already_built_or_is_not_returned_is_refused(model):
    with pytest.raises(mc.InputError, match="returned None"):
        mc.sample(mc.adapters.pymc(lambda model: None), model)
    with pytest.raises(mc.InputError, match="pass its class"):
        mc.adapters.pymc(pm.Slice([model["rate"]], model=model))
