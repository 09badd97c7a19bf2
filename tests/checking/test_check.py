import json

import numpy as np
import pytest
from scipy import sparse

import mcmc_check as mc
from benchmarks.gallery import normal
from benchmarks.gallery.naive_bayes import plain_sampler
from reference_models import NaiveBayes
from tests.helpers import BAYES, COUNTS, LABELS, codes

DATA = {"counts": COUNTS, "labels": LABELS}


@pytest.fixture
def check(seed):
    return lambda step, model=BAYES, data=DATA, **more: mc.check(
        step, model, data, seed=seed, workers=1, **more
    )


def test_a_plain_python_step_passes(check, tmp_path):
    result = check(plain_sampler(BAYES), replicates=6000)
    assert result.verdict == "pass", result
    stored = json.loads(result.to_json(tmp_path / "result.json").read_text())
    assert (stored["verdict"], stored["format_version"], stored["reference"]) == (
        "pass",
        1,
        "exact",
    )
    assert mc.compare(result.draws, result.reference).verdict != "fail"


@pytest.mark.parametrize("name", mc.samplers.names(BAYES, wrong=True)[:5])
def test_the_wrong_twins_fail(name, check):
    assert check(mc.samplers.by_name(BAYES, name)).verdict == "fail"


@pytest.mark.slow
def test_a_mistake_that_only_the_real_data_bring_out_fails(check):
    """Simulated documents are short, so only the comparison can see this one."""
    counts = np.array([[400, 400, 400], [420, 400, 380], [412, 401, 387], [405, 399, 396]])
    model, data = NaiveBayes(), {"counts": counts, "labels": [0, 1, -1, -1]}
    result = check(plain_sampler(model, "product underflows"), model, data, replicates=3000)
    assert result.validation.verdict != "fail"
    assert result.verdict == "fail"


def test_it_runs_longer_while_inconclusive(check):
    right = mc.samplers.collapsed(BAYES)

    def lazy(state, data, rng):
        return right(state, data, rng) if rng.random() < 0.1 else {"z": state["z"]}

    assert check(lazy, validate=False, budget=2000).verdict == "inconclusive"
    result = check(lazy, validate=False)
    assert result.verdict == "pass", result
    assert result.run.n_draws * result.thin > 2000


@pytest.mark.parametrize("offset", range(5))
def test_a_mode_that_the_sampler_cannot_leave_is_no_proof_against_it(offset, seed):
    """Three groups of long documents make two classes in three ways. Gibbs keeps to one."""
    counts = np.kron(np.eye(3, dtype=int) * 40, np.ones((3, 1), int))
    start = {"z": np.array([0, 0, 0, 0, 0, 0, 1, 1, 1])}
    model = NaiveBayes()
    options = {"validate": False, "budget": 4000, "seed": seed + offset, "workers": 1}
    result = mc.check(
        mc.samplers.collapsed(model), model, {"counts": counts}, init=start, **options
    )
    assert result.verdict == "inconclusive", result


def test_the_choices_show_what_thinning_costs(check):
    choices = check(mc.samplers.collapsed(BAYES), validate=False).choices
    no_burn_in = choices.grid[choices.grid["burn_in"] == 0].set_index("lag")
    assert no_burn_in.loc[20, "kept"] == no_burn_in.loc[1, "kept"] / 20
    assert no_burn_in.loc[20, "ess"] < no_burn_in.loc[1, "ess"] / 4
    costs = choices.strategies["chains"] * choices.strategies["length"]
    assert len(costs) == 3
    assert costs.min() > 0.95 * costs.max()
    assert choices.strategies["error"].idxmax() == "last draw of many short chains"


def test_with_no_reference_the_density_or_else_validation_decides(check):
    data, wrong = {"y": np.arange(5.0)}, normal.sampler("n for n/2")
    result = check(normal.sampler(None), normal.model, data, replicates=5000)
    assert (result.verdict, "no_reference" in codes(result)) == ("pass", True)
    assert check(wrong, normal.model, data, validate=False).verdict == "fail"
    assert check(wrong, mc.Model(normal.simulate), data).verdict == "fail"
    assert check(wrong, mc.Model(normal.simulate), data, validate=False).verdict == "inconclusive"


def test_a_step_written_for_sparse_counts_is_validated_on_sparse_counts(check):
    plain = plain_sampler(BAYES, "presence for counts")

    def step(state, data, rng):
        return plain(state, data | {"counts": data["counts"].toarray()}, rng)

    result = check(step, data=DATA | {"counts": sparse.csr_array(COUNTS)}, draws=200)
    assert result.validation.verdict == "fail"
