"""Each story's PyMC reference, through the whole job. Compiling them is most of the cost."""

import numpy as np
import pytest

import mcmc_check as mc
from reference_models import HDP, LDA, DirichletProcessMixture, Gamma
from tests.helpers import FINITE, KNOWN, PRIOR, TOPICS, X, assert_known_answers, codes

pytestmark = pytest.mark.slow


def against_pymc(model, data, seed, **more):
    step = mc.samplers.collapsed(model)
    return mc.check(
        step, model, data, reference="pymc", validate=False, seed=seed, workers=1, **more
    )


def test_the_finite_mixture_gives_the_known_answers_and_its_figures(seed, tmp_path):
    result = against_pymc(FINITE, {"x": X}, seed)
    assert result.verdict == "pass", result
    assert_known_answers(FINITE, result.truth.variables["z"])
    page = result.to_html(tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(
        title in page for title in ("predictive density", "Co-assignment", "number of occupied")
    )


@pytest.mark.parametrize(
    ("model", "data"),
    [
        (DirichletProcessMixture(Gamma(4, 6), PRIOR), {"x": X}),
        (LDA(2, Gamma(4, 4), Gamma(4, 4)), KNOWN[TOPICS].data),
        (HDP(0.5, 3.0, 1.0), KNOWN[TOPICS].data),
    ],
    ids=["process", "topics", "HDP"],
)
def test_sampler_and_reference_agree(model, data, seed, tmp_path):
    result = against_pymc(model, data, seed)
    assert result.verdict == "pass", result
    assert ("sticks" in str(result)) != isinstance(model, LDA)
    assert "Co-assignment" in result.to_html(tmp_path / "report.html").read_text(encoding="utf-8")


def test_modes_that_chains_cannot_cross_are_inconclusive(seed):
    """Twelve unrelated themes in three topics can be dealt out in thousands of ways."""
    counts = np.kron(np.diag(np.arange(20, 200, 15)), np.ones((2, 2), int))
    model = LDA(3, 0.1, 0.1)
    result = mc.check(
        mc.samplers.collapsed(model), model, {"counts": counts}, draws=300, warmup=200, seed=seed
    )
    assert (result.verdict, result.validation.verdict) == ("inconclusive", "pass")
    assert "modes" in codes(result)
