import math

import numpy as np
import pytest

import mcmc_check as mc


def simulate(rng):
    mu = rng.normal()
    return {"mu": mu}, {"y": rng.normal(mu, size=3)}


MODEL = mc.Model(
    simulate, lambda s: -(s["mu"] ** 2) / 2, lambda s, d: -sum((d["y"] - s["mu"]) ** 2) / 2
)
QUICK = {"effort": "quick", "workers": 1}


def test_a_tuned_step_is_made_from_its_own_data_alone(seed):
    def make_step(data, rng):
        mean = data["y"].sum() / 4  # so the step is wrong on any other data
        return lambda state, _, rng: {"mu": rng.normal(mean, 0.5)}

    assert mc.validate(mc.tuned(make_step), MODEL, seed=seed, **QUICK).verdict == "pass"


def test_on_real_data_it_is_tuned_once():
    made = []
    sampler = mc.tuned(lambda data, rng: made.append(0) or (lambda s, d, rng: {"mu": rng.normal()}))
    mc.sample(sampler, MODEL, {"y": np.ones(3)}, draws=20, workers=1)
    assert len(made) == 1


class EndlessAdaptation:
    """A walk whose scale follows a running mean of x², which it keeps on itself."""

    centre = 1.0

    def move(self, x, log_density, rng):
        y = x + 2.4 * math.sqrt(self.centre) * rng.normal()
        x = y if log_density(y) - log_density(x) > -rng.exponential() else x
        self.centre += 0.3 * (np.sum(x * x) + 0.01 - self.centre)
        return x

    def step(self, state, data, rng):
        return {"x": self.move(state["x"], lambda x: -x * x / 2, rng)}

    def __call__(self, x, target, rng):
        return self.move(x, target.log_density, rng)


@pytest.mark.slow
def test_adaptation_that_is_kept_on_the_object_is_caught(seed):
    model = mc.Model(lambda rng: ({"x": rng.normal()}, {}), lambda s: -(s["x"] ** 2) / 2)
    assert mc.validate(EndlessAdaptation().step, model, seed=seed, workers=1).verdict == "fail"
    result = mc.validate_kernel(EndlessAdaptation(), "normal", seed=seed, workers=1)
    assert result.verdict == "fail" and "depends on earlier calls" in result.findings[0].advice


@pytest.mark.parametrize(("sd", "verdict"), [(0.5, "pass"), (0.7, "fail")])
def test_a_batched_step_gets_a_leading_axis_on_the_state_and_the_data(sd, verdict, seed):
    step = mc.batched(lambda state, data, rng: {"mu": rng.normal(data["y"].sum(1) / 4, sd)})
    assert mc.check(step, MODEL, {"y": np.ones(3)}, seed=seed, **QUICK).verdict == verdict


def test_rows_that_share_a_random_number_are_refused(seed):
    step = mc.batched(lambda state, data, rng: {"mu": data["y"].sum(1) / 4 + rng.normal(0, 0.5)})
    with pytest.raises(mc.StepError, match="share random numbers"):
        mc.validate(step, MODEL, seed=seed, **QUICK)
    with pytest.raises(mc.StepError, match="share random numbers"):
        mc.validate_kernel(
            mc.batched(lambda x, target, rng: 0 * x + target.draw(rng, 1)), seed=seed
        )


def test_effort_sets_how_many_replicates_are_run(seed):
    step = mc.batched(lambda state, data, rng: {"mu": rng.normal(data["y"].sum(1) / 4, 0.5)})
    quick = mc.validate(step, MODEL, seed=seed, **QUICK)
    assert quick.verdict == "pass" and quick.resolution <= 0.25
    assert quick.checks.invariance.replicates < 10_000
    longer = mc.validate(step, MODEL, replicates=400, effort="thorough", seed=seed, workers=1)
    assert longer.checks.invariance.replicates >= 10_000
    with pytest.raises(mc.InputError, match="effort"):
        mc.validate(step, MODEL, effort="fast")
