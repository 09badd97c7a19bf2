import random

import numpy as np
import pytest

import mcmc_check as mc
from tests.helpers import codes

SD = 0.5**0.5


@pytest.fixture
def validate(seed):
    return lambda step, model: mc.validate(step, model, seed=seed, workers=1, replicates=3000)


def one_normal(rng):
    mu = rng.normal()
    return {"mu": mu}, {"y": rng.normal(mu)}


def seeds_numpy(state, data, rng):
    np.random.seed(42)  # noqa: NPY002
    return {"mu": np.random.normal(data["y"] / 2, SD)}  # noqa: NPY002


def seeds_its_own(state, data, rng):
    return {"mu": random.Random(1).gauss(data["y"] / 2, SD)}


def ignores_data(state, data, rng):
    return {"mu": rng.normal(0.4, SD)}


def caching():
    cache = {}
    return lambda state, data, rng: {"mu": rng.normal(cache.setdefault("y", data["y"]) / 2, SD)}


@pytest.mark.parametrize(
    ("step", "code"),
    [
        (seeds_numpy, "reseeds"),
        (seeds_its_own, "reseeds"),
        (ignores_data, "stale_data"),
        (caching(), "stale_data"),
    ],
)
def test_a_harmful_habit_is_named_first(step, code, validate):
    result = validate(step, mc.Model(one_normal))
    assert (result.verdict, result.findings[0].code) == ("fail", code)


def test_a_plain_mistake_is_not_put_down_to_a_habit(validate):
    result = validate(lambda s, data, rng: {"mu": rng.normal(data["y"], SD)}, mc.Model(one_normal))
    assert result.verdict == "fail"
    assert not codes(result) & {"reseeds", "stale_data"}


def two_levels(rng):
    a = rng.normal()
    b = rng.normal(a)
    return {"a": a, "b": b}, {"y": rng.normal(b)}


def a_without_b(state, data, rng, share=1 / 3):
    return state | {"a": rng.normal(share * data["y"], (2 / 3) ** 0.5)}


def b_given_a(state, data, rng):
    return state | {"b": rng.normal((state["a"] + data["y"]) / 2, SD)}


def test_a_partially_collapsed_sweep_passes(validate):
    result = validate({"a": a_without_b, "b": b_given_a}, mc.Model(two_levels))
    assert (result.verdict, result.culprits) == ("pass", [])
    assert "partially_collapsed" in codes(result)


def test_the_same_updates_in_the_wrong_order_fail(validate):
    assert validate({"b": b_given_a, "a": a_without_b}, mc.Model(two_levels)).verdict == "fail"


def test_a_wrong_collapsed_update_is_named(validate):
    updates = {"a": lambda *given: a_without_b(*given, share=1 / 2), "b": b_given_a}
    assert validate(updates, mc.Model(two_levels)).culprits == ["a"]


def three_clusters(rng):
    z = rng.integers(3, size=3)
    return {"z": z}, {"y": rng.normal(size=3)[z] + rng.normal(size=3)}


def collapsed(renumber, noise=1):
    def step(state, data, rng):
        z, y, i = state["z"].copy(), data["y"], rng.integers(3)
        rest = np.arange(3) != i
        n, total = np.bincount(z[rest], minlength=3), np.bincount(z[rest], y[rest], 3)
        variance = noise + 1 / (1 + n)
        logs = -np.log(variance) / 2 - (y[i] - total / (1 + n)) ** 2 / (2 * variance)
        z[i] = np.argmax(logs + rng.gumbel(size=3))
        return {"z": renumber(z)}

    return step


def without_gaps(z):
    return np.unique(z, return_inverse=True)[1]


def largest_first(z):
    return np.argsort(np.argsort(-np.bincount(z, minlength=3)))[z]


@pytest.mark.parametrize("renumber", [without_gaps, largest_first])
def test_exchangeable_labels_may_be_renumbered(renumber, validate):
    model = mc.Model(three_clusters, exchangeable=["z"])
    assert validate(collapsed(renumber), model).verdict != "fail"
    assert validate(collapsed(renumber, noise=0.1), model).verdict == "fail"


def sparse_shares(rng):
    logs = np.log(rng.gamma(1.01, size=3)) - rng.exponential(size=3) / 0.01
    shares = np.exp(logs - logs.max())
    shares /= shares.sum()
    return {"shares": shares}, {"counts": rng.multinomial(3, shares)}


@pytest.mark.parametrize(("prior", "fails"), [(0.01, False), (0.1, True)])
def test_values_may_underflow_to_zero_and_round_to_one(prior, fails, validate):
    def step(state, data, rng):
        shares = rng.dirichlet(prior + data["counts"])
        return {"shares": np.where(shares < 1e-16, 0, shares)}

    model = mc.Model(
        sparse_shares,
        lambda state: -0.99 * np.log(state["shares"]).sum(),
        lambda state, data: data["counts"] @ np.log(state["shares"]),
    )
    assert (validate(step, model).verdict == "fail") == fails
