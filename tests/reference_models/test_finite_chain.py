import numpy as np
import pytest

import mcmc_check as mc
from benchmarks.advice import CHAINS, advice
from reference_models import FiniteChain

LECTURE = CHAINS["three states"]


def test_the_known_chain(rng):
    assert LECTURE.stationary == pytest.approx([0.2, 0.5, 0.3])
    assert (LECTURE.irreducible, LECTURE.period, LECTURE.in_detailed_balance) == (True, 1, True)
    truth = mc.Exact({"state": np.arange(3)}, [0.2, 0.5, 0.3])
    assert mc.compare({"state": LECTURE.run([0, 1, 2, 0], 3000, rng)}, truth).verdict == "pass"


def test_two_states_in_closed_form():
    chain, second_eigenvalue = FiniteChain([[0.9, 0.1], [0.03, 0.97]]), 0.87
    assert chain.spectral_gap == pytest.approx(0.13)
    for values in (None, [3, -1]):
        assert chain.autocorrelation_time(values) == pytest.approx(1.87 / 0.13)
    for start, distance_at_first in [(None, 10 / 13), (1, 3 / 13)]:
        assert chain.burn_in(start) == np.ceil(
            np.log(0.01 / distance_at_first) / np.log(second_eigenvalue)
        )


def test_a_chain_that_circles():
    chain = FiniteChain(0.3 * np.eye(4) + 0.7 * np.roll(np.eye(4), 1, 1))
    f = np.array([1.0, -2, 0.5, 0.5])
    summed = 1 + 2 * sum(
        f @ np.linalg.matrix_power(chain.matrix, lag) @ f for lag in range(1, 300)
    ) / (f @ f)
    assert not chain.in_detailed_balance
    assert chain.autocorrelation_time(f) == pytest.approx(summed)


def test_chains_that_never_converge():
    ring = FiniteChain(np.roll(np.eye(3), 1, 1))
    assert (ring.period, ring.spectral_gap, ring.mixing_time()) == (3, 0, np.inf)
    absorbed = FiniteChain([[0.5, 0.5], [0, 1]])
    assert (absorbed.irreducible, absorbed.stationary.tolist()) == (False, [0, 1])
    with pytest.raises(mc.InputError, match=r"never leaves \[0\] and \[1\]"):
        FiniteChain(np.eye(2)).autocorrelation_time()
    with pytest.raises(mc.InputError, match=r"row 1 sums to 0\.9,"):
        FiniteChain([[1, 0], [0.4, 0.5]])


@pytest.mark.parametrize("name", CHAINS)
def test_advice_against_the_truth(name, rng):
    """The lag estimates the true time, and the bias that the burn-in leaves is lost in noise."""
    found = advice(CHAINS[name], rng)
    assert found["time"] / 2 <= found["lag"] <= 2 * found["time"] + 1
    assert found["bias"] < 0.5
    assert found["burn_in"] <= 3 * CHAINS[name].burn_in(0)
