"""A PyMC model is simulated as PyMC's own density has it, or else refused by name."""

import warnings

import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from mcmc_check.checks.validation.consistency import simulator_against_density
from mcmc_check.checks.validation.trial import Pilot
from mcmc_check.core import quietly
from mcmc_check.core.streams import stream
from mcmc_check.models import Batch, resolve_model
from mcmc_check.running.pool import Pool

with quietly():
    import pymc as pm
    from pymc.distributions import transforms

Y, GAPS = np.array([0.3, 1.9, -0.2]), np.array([1, np.nan, 2])


def ordered():
    mu = pm.Normal("mu", shape=3, transform=transforms.ordered, initval=[-1.0, 0, 1])
    pm.Normal("y", mu, observed=Y)


def log_on_a_normal():
    pm.Normal("y", pm.Normal("mu", 0.5, transform=transforms.log, initval=1), observed=Y)


def interval_under_a_parent():
    mu = pm.Normal("mu", pm.Normal("centre"), transform=transforms.Interval(-0.5, 2), initval=0)
    pm.Normal("y", mu, observed=Y)


def imputed_multivariate():
    mean = pm.Normal("mu") * np.ones(2)
    pm.MvNormal("y", mean, cov=[[1, -0.9], [-0.9, 1]], observed=GAPS[:2])


def latent_after_observed():
    pm.Normal("y", pm.Normal("b") * pm.Normal("x", observed=GAPS), observed=GAPS[[0, 2, 1]])


def vague_precision():
    pm.Normal("y", pm.Normal("mu", 0, 100), tau=pm.Gamma("tau", 0.001, 0.001), observed=Y)


def vague_log_rate():
    pm.Poisson("y", pm.math.exp(pm.Normal("a", 0, 100)), observed=[1, 2, 7])


def hierarchical():
    theta = pm.Normal("theta", pm.Normal("mu"), pm.HalfCauchy("sd", 1), shape=3)
    pm.StudentT("y", 4, theta, observed=Y)


def simplex():
    pm.Multinomial("y", 6, pm.Dirichlet("p", [1.0, 2, 3]), observed=[1, 2, 3])


def sum_to_zero():
    pm.Normal("y", pm.ZeroSumNormal("effects", shape=3), observed=Y)


def labels():
    z = pm.Categorical("z", [0.3, 0.7], shape=3)
    pm.Normal("y", pm.Normal("mu", shape=2)[z], observed=Y)


def marginal_mixture():
    pm.NormalMixture("y", [0.4, 0.6], pm.Normal("mu", [-1, 1]), observed=Y)


def censored():
    pm.Censored("y", pm.Normal.dist(pm.Normal("mu")), 0, None, observed=Y.clip(0))


def truncated():
    rate = pm.TruncatedNormal("rate", 1, lower=0.2)
    pm.Binomial("y", pm.Poisson("n", 4 * rate) + 1, 0.5, observed=1)


def random_walk():
    x = pm.GaussianRandomWalk("x", sigma=pm.HalfNormal("sd"), init_dist=pm.Normal.dist(), steps=2)
    pm.Normal("y", x, observed=Y)


def held_covariate():
    pm.Bernoulli("y", logit_p=pm.Normal("b") * pm.Data("x", Y), observed=[0, 1, 0])


def flat():
    pm.Normal("y", pm.Flat("mu"), observed=Y)


def potential():
    pm.Potential("tilt", pm.Normal("mu"))


def long_ordered():
    pm.Normal("cuts", shape=12, transform=transforms.ordered, initval=np.arange(12.0))


def lagged_data():
    series = pm.Data("series", Y)
    pm.Normal("y", pm.Normal("b") * pm.math.concatenate([[0], series[:-1]]), observed=series)


SIMULATED = [
    ordered,
    log_on_a_normal,
    interval_under_a_parent,
    imputed_multivariate,
    latent_after_observed,
    vague_precision,
    vague_log_rate,
    hierarchical,
    simplex,
    sum_to_zero,
    labels,
    marginal_mixture,
    censored,
    truncated,
    random_walk,
    held_covariate,
]
REFUSED = {flat: "mu", potential: "tilt", long_ordered: "cuts", lagged_data: "y"}


def built(recipe):
    with warnings.catch_warnings(action="ignore"), pm.Model() as model:
        recipe()
    return model


def disagreement(model, seed):
    story = resolve_model(model).selecting(stream(seed, "survey"))
    return simulator_against_density(story, Pilot.of(story, seed), seed, Pool(1), 3000, [])


@pytest.mark.slow
@pytest.mark.parametrize("recipe", SIMULATED)
def test_simulation_agrees_with_the_density(recipe, seed):
    model = built(recipe)
    wrapped = mc.Model.from_pymc(model)
    assert disagreement(wrapped, seed) is None
    state = {name: np.array(value) for name, value in _start(model).items()}
    with quietly():
        own = model.compile_logp(jacobian=False, mode="FAST_COMPILE")(model.initial_point(0))
    assert wrapped.log_density(state, wrapped.prepare(None)) == pytest.approx(own)


def _start(model):
    """PyMC's initial point, untransformed."""
    values = model.replace_rvs_by_values(model.free_RVs)
    options = {"inputs": model.value_vars, "on_unused_input": "ignore", "mode": "FAST_COMPILE"}
    with quietly():
        found = model.compile_fn(values, **options)(model.initial_point(0))
    return {rv.name: value for rv, value in zip(model.free_RVs, found)}


@pytest.mark.slow
def test_that_test_fails_a_simulator_that_ignores_a_transform(seed):
    def simulate(rng):
        mu = rng.normal(size=3)
        return {"mu": mu}, {"y": rng.normal(mu)}

    density = mc.Model.from_pymc(built(ordered)).log_density
    assert disagreement(mc.Model(simulate, log_density=density), seed).variables == ("mu",)


@pytest.mark.parametrize(("recipe", "name"), REFUSED.items())
def test_what_cannot_be_simulated_is_refused_by_name(recipe, name):
    with pytest.raises(mc.InputError, match=f"`{name}` cannot be simulated"):
        mc.validate(lambda state, *_: state, built(recipe))


def test_ordered_values_are_the_order_statistics(rng):
    states: Batch = resolve_model(built(ordered)).simulate(rng, 1000)[0]
    largest = states.columns["mu"][:, 2]
    assert stats.kstest(largest, lambda x: stats.norm.cdf(x) ** 3).pvalue > 1e-6


def test_set_data_after_wrapping_is_followed():
    with pm.Model() as model:
        pm.Normal("y", pm.Normal("mu") * pm.Data("x", Y), observed=pm.Data("held", Y))
    wrapped = mc.Model.from_pymc(model)
    wrapped.log_likelihood({"mu": 1}, wrapped.prepare(None))
    pm.set_data({"x": 2 * Y, "held": Y + 1}, model=model)
    found = wrapped.log_likelihood({"mu": 1}, wrapped.prepare(None))
    assert found == pytest.approx(stats.norm(2 * Y).logpdf(Y + 1).sum())
