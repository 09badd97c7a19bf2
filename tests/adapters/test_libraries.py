"""Each library's adapter passes a right kernel and fails a wrong one."""

import sys

import emcee
import numpy as np
import pytest

import mcmc_check as mc

QUICK = {"effort": "quick", "workers": 1}


def simulate(rng):
    mu = rng.normal(size=2)
    return {"mu": mu}, {"y": rng.normal(mu, size=(3, 2))}


MODEL = mc.Model(
    simulate, lambda s: -(s["mu"] ** 2).sum() / 2, lambda s, d: -((d["y"] - s["mu"]) ** 2).sum() / 2
)
DATA = {"y": np.ones((3, 2))}


def assert_posterior_is_right(adapter, seed):
    draws = mc.sample(adapter, MODEL, DATA, draws=2500, seed=seed, workers=1)
    exact = {"mu": np.random.default_rng(seed).normal(0.75, 0.5, (4, 5000, 2))}
    assert mc.compare(draws, exact, tolerance=0.6).verdict == "pass"


@pytest.mark.parametrize("library", ["blackjax", "emcee", "numpyro"])
def test_a_missing_library_gives_the_line_that_installs_it(library, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(mc.InputError, match=f"pip install {library}"):
        getattr(mc.adapters, library)(print)


def test_emcees_stretch_move_passes(seed):
    assert mc.validate_kernel(mc.adapters.emcee(), "normal", seed=seed, **QUICK).verdict == "pass"


@pytest.mark.skipif(emcee.__version__ != "3.1.6", reason="the fault is known in 3.1.6")
def test_emcees_snooker_move_fails(seed):
    snooker = mc.adapters.emcee(emcee.moves.DESnookerMove())
    assert mc.validate_kernel(snooker, "funnel", seed=seed, workers=1).verdict == "fail"


@pytest.mark.slow
def test_emcee_on_a_model(seed):
    assert_posterior_is_right(mc.adapters.emcee(emcee.moves.DEMove()), seed)


@pytest.mark.slow
def test_blackjax_with_a_key_used_twice_fails_and_its_own_mala_passes(seed):
    import blackjax
    import jax

    def keyed_twice(log_density):
        def step(key, state):
            x = state.position
            y = x + 2 * jax.random.normal(key, x.shape)
            accept = jax.numpy.log(jax.random.uniform(key, x.shape))[0]
            y = jax.numpy.where(accept < log_density(y) - log_density(x), y, x)
            return state._replace(position=y), None

        return blackjax.mala(log_density, 1.0)._replace(step=step)

    wrong, mala = mc.adapters.blackjax(keyed_twice), mc.adapters.blackjax(blackjax.mala)
    assert mc.validate_kernel(wrong, "normal", seed=seed, **QUICK).verdict == "fail"
    assert mc.validate(mala, MODEL, seed=seed, **QUICK).verdict == "pass"


@pytest.mark.slow
def test_what_a_jax_kernel_carries_between_sweeps_is_used(seed):
    import blackjax
    import jax

    def stale(log_density):
        def step(key, state):
            move, accept = jax.random.split(key)
            y = state.position + 2 * jax.random.normal(move, state.position.shape)
            is_kept = log_density(y) - state.logdensity > -jax.random.exponential(accept)
            x = jax.numpy.where(is_kept, y, state.position)
            return state._replace(position=x, logdensity=log_density(y)), None

        return blackjax.mala(log_density, 1.0)._replace(step=step)

    model, wrong = mc.Model(log_density=lambda s, d: -2 * s["x"] ** 2), mc.adapters.blackjax(stale)
    assert mc.check(wrong, model, init={"x": 0.0}, seed=seed, workers=1).verdict == "fail"
    ghmc = mc.adapters.blackjax(lambda f, dim: blackjax.ghmc(f, 0.1, np.full(dim, 5.0), 0.1, 0.05))
    assert mc.validate_kernel(ghmc, "normal", seed=seed, **QUICK).verdict == "pass"


@pytest.mark.slow
def test_numpyro_on_a_density_that_jax_cannot_trace_and_with_a_wrong_potential(seed):
    from numpyro.infer import BarkerMH

    class Opaque:
        dim = 1

        def log_density(self, x):
            return -(float(x[0]) ** 2) / 2

        def gradient(self, x):
            return -x

        def draw(self, rng, size):
            return rng.normal(size=(size, 1))

    right = mc.adapters.numpyro(BarkerMH)
    wrong = mc.adapters.numpyro(lambda energy: BarkerMH(potential_fn=lambda x: 0.7 * energy(x)))
    assert mc.validate_kernel(right, Opaque(), seed=seed, **QUICK).verdict == "pass"
    assert mc.validate_kernel(wrong, "normal", seed=seed, **QUICK).verdict == "fail"
