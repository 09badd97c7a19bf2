import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from reference_models import Coin

DATA = {"tosses": [1, 0, 0, 1, 0, 1, 0, 0, 1, 0]}


def test_known_answers():
    coin = Coin()
    assert (coin.mle(DATA), coin.map(DATA), coin.predictive(DATA)) == pytest.approx(
        (0.4, 0.4, 5 / 12)
    )
    assert coin.posterior(DATA)["p"].args == (5, 7)
    assert coin.log_evidence(DATA) == pytest.approx(-np.log(11 * 210))
    assert Coin(0.5, 0.5).map({"tosses": [1, 1]}) == 1


@pytest.mark.parametrize(
    ("name", "verdict"),
    [("conjugate", "pass"), ("metropolis", "pass"), ("hastings-term-missing", "fail")],
)
def test_samplers(name, verdict, seed):
    result = mc.check(mc.samplers.by_name(Coin(), name), Coin(), DATA, seed=seed)
    assert result.verdict == verdict, result
    assert mc.compare(result.reference, {"p": stats.beta(5, 7)}).verdict == "pass"


def test_the_pymc_model_has_the_posteriors_density():
    density = Coin(2, 3).pymc_model(DATA).compile_logp(jacobian=False, mode="FAST_COMPILE")
    expected = stats.beta(6, 9).logpdf(0.5) + Coin(2, 3).log_evidence(DATA)
    assert density({"p_logodds__": np.array(0.0)}) == pytest.approx(expected)
