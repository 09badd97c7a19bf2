"""Each story's samplers, held to a baseline that was made from its reference."""

import pytest

import mcmc_check as mc
from reference_models import HDP, BayesNet, Coin
from reports.particle_filters import MODEL, Y
from tests.helpers import BAYES, COUNTS, FINITE, KNOWN, LABELS, PROCESS, TOPICS, X

STORIES = {
    "coin": (Coin(), {"tosses": [1] * 4 + [0] * 6}),
    "naive-bayes": (BAYES, {"counts": COUNTS, "labels": LABELS}),
    "gaussian-mixture": (FINITE, {"x": X}),
    "dp-mixture": (PROCESS, {"x": X}),
    "lda": (TOPICS, KNOWN[TOPICS].data),
    "hdp": (HDP(0.5, 3.0, 1.0), KNOWN[TOPICS].data),
    "bayes-net": (BayesNet.alarm(), {"john_calls": 1, "mary_calls": 1}),
}
SAMPLERS = [(story, name) for story in STORIES for name in mc.samplers.names(STORIES[story][0])]


def sampled(story, name, draws, seed):
    model, data = STORIES[story]
    step = mc.samplers.by_name(model, name)
    return mc.sample(step, model, data, draws=2 * draws, thin=5, seed=seed, workers=1)


def test_every_story_is_here():
    from mcmc_check.cli.catalogue import STORIES as offered

    assert STORIES.keys() == offered.keys()


@pytest.mark.parametrize(("story", "name"), SAMPLERS)
def test_a_right_sampler_keeps_to_its_baseline(story, name, posterior_regression, seed):
    posterior_regression.check(
        lambda draws, seed: sampled(story, name, draws, seed),
        baseline=f"posteriors/{story}.json",
        reference=lambda seed: mc.reference_posterior(*STORIES[story], draws=20_000, seed=seed),
        seed=seed,
    )


@pytest.mark.parametrize(
    ("story", "name"),
    [
        ("coin", "hastings-term-missing"),
        ("naive-bayes", "inverted-ratio"),
        ("lda", "own-count-kept"),
        ("bayes-net", "children-ignored"),
    ],
)
def test_a_wrong_twin_does_not(story, name, request, seed):
    baseline = mc.Baseline.load(request.path.parent / "posteriors" / f"{story}.json")
    assert baseline.check(sampled(story, name, 2000, seed)).verdict == "fail"


@pytest.mark.parametrize("name", ["bootstrap_filter", "rao_blackwellised_filter"])
def test_a_filter_keeps_to_its_baseline(name, posterior_regression, seed):
    posterior_regression.check(
        lambda seed: getattr(mc.samplers, name)(MODEL, Y, particles=500, repetitions=50, seed=seed),
        baseline="posteriors/switching-filter.json",
        reference=lambda rng: MODEL.exact_filter(Y).draws(rng, (4, 20_000)),
        seed=seed,
    )
