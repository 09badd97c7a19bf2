import pytest

import mcmc_check as mc
from benchmarks.gallery import RIGHT, WRONG
from tests.helpers import codes

pytestmark = pytest.mark.slow

CAUSES = {"reseeds", "stale_data", "model_disagrees", "extreme_values", "never_updated"}
TRUE_CAUSES = {"last site skipped": {"never_updated"}}


@pytest.mark.parametrize("case", WRONG, ids=str)
def test_each_mistake_fails_and_no_wrong_cause_is_named(case, seed):
    result = mc.validate(case.step, case.model, seed=seed, workers=1)
    assert result.verdict == "fail"
    assert codes(result) & CAUSES <= TRUE_CAUSES.get(case.mistake, set()), result


@pytest.mark.parametrize("case", RIGHT, ids=str)
def test_each_right_twin_holds(case, seed):
    result = mc.validate(case.step, case.model, replicates=8000, seed=seed, workers=1)
    # Long documents lock the labels, which Reach is right to report.
    assert result.verdict == "pass" or (
        case.module == "long_documents" and result.verdict != "fail"
    ), result
