import json

import numpy as np
import pandas as pd
import pytest

import mcmc_check as mc
from mcmc_check.core import quietly
from tests.helpers import codes, command


@pytest.fixture
def schools(shared):
    return shared / "posteriordb/eight_schools.draws.json.zip"


def example(name):
    with quietly():
        import arviz

        return arviz.load_arviz_data(name)


@pytest.mark.parametrize("name", ["posterior-draws-df.csv", "posterior-draws-df-semicolon.csv"])
def test_the_table_equals_rs(name, shared):
    table = mc.diagnose(shared / "r-and-jags" / name).table
    expected = pd.read_csv(shared / "r-and-jags/posterior-summary.csv", index_col=0)
    expected = expected.rename(columns={"rhat": "r_hat"})
    # R's R-hat is of the draws before they were written to 15 digits. Folding ties the two middle
    # draws or not by their last digit, and R itself gives these values on reading the file.
    expected.loc[["theta[2]", "theta[3]", "theta[5]", "theta[6]", "theta[8]"], "r_hat"] = [
        1.015096214,
        1.013749097,
        1.005228925,
        1.019374617,
        1.023302671,
    ]
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-6)


def test_jags_agrees_with_posteriordb(shared, schools, tmp_path):
    coda = sorted((shared / "r-and-jags").glob("CODA*"))
    done = command("compare", *coda, "--reference", schools, "--out", tmp_path)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (done.returncode, result["verdict"], len(result["table"]["name"])) == (0, "pass", 10), (
        done.stdout
    )
    for part in ([coda[-1]], coda[:2]):
        assert mc.load(*part)["posterior"]["theta"].shape == (2, 2000, 8)


def test_arvizs_eight_schools(schools, tmp_path):
    assert mc.compare(example("non_centered_eight"), schools).verdict != "fail"
    example("centered_eight").to_netcdf(str(tmp_path / "centred.nc"), engine="h5netcdf")
    result = mc.compare(tmp_path / "centred.nc", schools)
    assert result.verdict != "pass"
    assert "tau" in result.findings[0].variables
    assert "divergences" in codes(mc.diagnose(tmp_path / "centred.nc"))


def test_stans_chains_and_their_statistics(shared):
    run = mc.load(*sorted((shared / "stan-csv").glob("logistic*")))
    assert dict(run["posterior"].sizes) == {"chain": 4, "draw": 100, "beta_dim_0": 2}
    assert run["posterior"]["beta"][0, 0].to_numpy().tolist() == [
        1.4566622706449768,
        -0.4342590644812877,
    ]
    result = mc.diagnose(run)
    energy = run["sample_stats"]["energy"].to_numpy()
    assert result.e_bfmi[0] == pytest.approx(
        (np.diff(energy[0]) ** 2).mean() / energy[0].var(ddof=1)
    )
    assert (result.divergences, 0.8 < result.acceptance_rate < 1) == (0, True)


def test_columns_in_column_major_order(shared):
    path = shared / "stan-csv/multidim_vars.csv"
    values, table = mc.load(path)["posterior"]["y_rep"].to_numpy(), pd.read_csv(path, comment="#")
    for at in np.ndindex(values.shape[2:]):
        assert (values[0, :, *at] == table["y_rep." + ".".join(str(i + 1) for i in at)]).all()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("rosenbrock_mle.csv", "optimiser, not MCMC"),
        ("eta_big_output.csv", "variational inference, not MCMC"),
        ("output_bad_cols.csv", r"line \d+: 7 columns, where the header has 8"),
        ("output_bad_rows.csv", "has 9 rows of draws, but its header declares 10"),
    ],
)
def test_what_is_not_sound_mcmc_is_refused(name, cause, shared):
    with pytest.raises(mc.InputError, match=cause):
        mc.load(shared / "stan-csv" / name)
