import pytest

import mcmc_check as mc
from benchmarks.gallery import RIGHT, WRONG

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("case", WRONG, ids=str)
def test_each_mistake_fails(case, seed):
    assert mc.validate(case.step, case.model, seed=seed, workers=1).verdict == "fail"


@pytest.mark.parametrize("case", RIGHT, ids=str)
def test_each_right_twin_holds(case, seed):
    result = mc.validate(case.step, case.model, replicates=8000, seed=seed, workers=1)
    # Long documents lock the labels, which Reach is right to report.
    assert result.verdict == "pass" or (
        case.module == "long_documents" and result.verdict != "fail"
    ), result
