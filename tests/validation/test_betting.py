import numpy as np
import pytest
from scipy import stats

from mcmc_check.checks.betting import _STAKES, Ledger

ONE = np.ones(1)


@pytest.mark.parametrize("chance", [0.5, 0.1, 0.01])
def test_the_wealth_is_fair_by_enumeration(chance):
    """For lopsided differences with mean zero, summed over every outcome, it averages at most 1."""
    for n in (1, 10, 300):
        ups = np.arange(n + 1)
        powers = np.arange(1, 5)
        sums = np.outer(ups, (1 - chance) ** powers) + np.outer(n - ups, (-chance) ** powers)
        wealth = [Ledger(n, row[None]).log_wealth(ONE) for row in sums]
        assert 0.3 < np.exp(wealth + stats.binom.logpmf(ups, n, chance)).sum() <= 1


def test_the_wealth_never_exceeds_the_product_that_it_bounds():
    for difference in np.linspace(-1, 1, 201):
        bound = Ledger.of(np.full((1, 50), difference)).log_wealth(ONE)
        assert bound <= np.log(np.mean((1 + _STAKES * difference) ** 50)) + 1e-9


def test_the_critical_total_is_enough_to_reject():
    weights, sums = np.array([0.3, 0.7]), np.array([[0, 400, 5, 90], [0, 90, 0, 10.0]])
    critical = Ledger(5000, sums).critical_total(weights, 1e-4)[0]
    for total, rejects in [(critical, True), (-critical, True), (0.9 * critical, False)]:
        sums[0, 0] = total
        assert Ledger(5000, sums).rejects(weights, 1e-4) == rejects
