from dataclasses import replace

import numpy as np
import pytest

import mcmc_check as mc
from mcmc_check.draws import Draws
from mcmc_check.models import resolve_model
from mcmc_check.reference import cache
from mcmc_check.reference.instalments import Instalments
from mcmc_check.reference.nuts import Nuts
from reference_models import NaiveBayes
from tests.helpers import (
    BAYES,
    COUNTS,
    LABELS,
    P_CLASS_1,
    P_CLASS_1_GIVEN_LABELS,
    P_FIRST_TWO_TOGETHER,
    assert_means,
)


def from_pymc(model, data, seed):
    return mc.reference_posterior(model, data, method="pymc", draws=5000, seed=seed)


@pytest.mark.slow
def test_pymc_gives_the_known_answers(seed):
    z = from_pymc(BAYES, {"counts": COUNTS}, seed)["posterior"]["z"].to_numpy()
    assert_means(z, P_CLASS_1)
    assert_means(z[..., 0] == z[..., 1], P_FIRST_TWO_TOGETHER)


def test_pymc_gives_the_known_answers_with_labels_and_is_cached(seed, monkeypatch):
    data = {"counts": COUNTS, "labels": LABELS}
    first = from_pymc(BAYES, data, seed)["posterior"]
    assert_means(first["z"], P_CLASS_1_GIVEN_LABELS)
    monkeypatch.setattr(Nuts, "compile", lambda *_: pytest.fail("the cache was not used"))
    assert from_pymc(BAYES, data, seed + 1)["posterior"]["theta"].equals(first["theta"])


@pytest.mark.slow
def test_pymc_agrees_with_enumeration_for_three_classes(seed):
    model = NaiveBayes(3, [1, 3, 0.7], [0.5, 1, 2, 0.8])
    data = {"counts": COUNTS, "labels": [0, -1, -1, -1, -1, -1]}
    exact = mc.reference_posterior(model, data, draws=5000, seed=seed)
    assert mc.compare(from_pymc(model, data, seed), exact, exchangeable=[]).verdict == "pass"


def test_the_key_follows_story_and_data():
    data = BAYES.prepare({"counts": COUNTS})
    others = [data, data | {"counts": COUNTS.T}, data | {"labels": LABELS}]
    keys = {cache.fingerprint(BAYES, other) for other in others}
    assert len(keys | {cache.fingerprint(replace(BAYES, word_prior=0.6), data)}) == 4


@pytest.mark.parametrize(
    "damage", [lambda b: b[:100], lambda b: b"", lambda b: b[:200] + b[200:][::-1]]
)
def test_a_damaged_entry_is_a_miss(damage, tmp_path):
    cache.write(path := tmp_path / "entry.npz", Draws({"x": np.arange(99.0)[None]}))
    assert cache.read(path).variables["x"][0, 98] == 98
    path.write_bytes(damage(path.read_bytes()))
    assert cache.read(path) is None


def test_a_chain_in_a_minor_mode_is_restarted_and_reported(rng):
    class Scripted(Nuts):
        def starts(self, rng):
            return [0, 0, -50, 0]

        def chains(self, starts, draws, rng, workers, accept):
            return [
                Draws({"x": np.full((1, draws), s)}, {"lp": rng.normal(s, 1, (1, draws))})
                for s in starts
            ]

    found = Scripted(None, ["x"], True).sample(100, rng, 1)
    assert not found.variables["x"].any()
    assert "1 chain of the reference" in found.findings[0].message


def test_an_instalment_from_another_process_is_the_one_that_this_would_make(monkeypatch, tmp_path):
    model, data = resolve_model(BAYES), BAYES.prepare({"counts": COUNTS})
    monkeypatch.setenv("MCMC_CHECK_CACHE", str(tmp_path / "there"))
    ahead = Instalments(model, data, 1, workers=2)
    with ahead.begun(1, 50), monkeypatch.context() as patch:
        patch.setattr(Nuts, "compile", lambda *_: pytest.fail("it was made here"))
        theirs = ahead.draws(1, 50)
    assert ahead.is_cached(1, 50)
    monkeypatch.setenv("MCMC_CHECK_CACHE", str(tmp_path / "here"))
    ours = Instalments(model, data, 2, workers=1).draws(1, 50)
    np.testing.assert_equal(ours.variables, theirs.variables)


def test_after_divergences_every_instalment_is_cautious_cached_or_not(monkeypatch, tmp_path):
    def sample(_, draws, rng, workers, accept):
        asked.append(accept)
        x = rng.random((4, draws))
        return Draws({"x": x}, {"lp": x, "diverging": np.full(x.shape, accept < 0.9)})

    def two_instalments():
        runs = Instalments(resolve_model(BAYES), BAYES.prepare({"counts": COUNTS}), 1, 1)
        return [runs.draws(number, 10).variables for number in (1, 2)]

    asked = []
    monkeypatch.setenv("MCMC_CHECK_CACHE", str(tmp_path))
    monkeypatch.setattr(Nuts, "compile", lambda *_: Nuts(None, ["x"], False))
    monkeypatch.setattr(Nuts, "sample", sample)
    np.testing.assert_equal(two_instalments(), two_instalments())
    assert asked == [0.8, 0.97, 0.97]
