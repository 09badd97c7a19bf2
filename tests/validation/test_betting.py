import numpy as np
import pytest
from scipy import stats

from mcmc_check.validation.betting import Ledger

ONE = np.ones(1)


@pytest.mark.parametrize("chance", [0.5, 0.1, 0.01])
def test_the_wealth_is_fair_by_enumeration(chance):
    """For lopsided differences with mean zero, summed over every outcome, it averages at most 1."""
    for n in (1, 10, 300):
        ups = np.arange(n + 1)
        total = ups * (1 - chance) - (n - ups) * chance
        squares = ups * (1 - chance) ** 2 + (n - ups) * chance**2
        wealth = [Ledger(n, t * ONE, s * ONE).log_wealth(ONE) for t, s in zip(total, squares)]
        assert 0.3 < np.exp(wealth + stats.binom.logpmf(ups, n, chance)).sum() <= 1


def test_the_critical_total_is_enough_to_reject():
    weights, squares = np.array([0.3, 0.7]), np.array([400.0, 90.0])
    total = Ledger(5000, np.zeros(2), squares).critical_total(weights, 1e-4) * [1, 0]
    assert Ledger(5000, -total, squares).rejects(weights, 1e-4)
    assert not Ledger(5000, 0.9 * total, squares).rejects(weights, 1e-4)
