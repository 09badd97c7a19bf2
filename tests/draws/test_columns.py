"""No column is dropped or reinterpreted in silence."""

import json

import numpy as np
import pandas as pd
import pytest

import mcmc_check as mc
from mcmc_check.draws.convert import as_draws
from tests.helpers import codes, command

STAN = "# stan_version_major = 2\n# method = sample (Default)\n"


def stan_folder(folder, name, centre, rng):
    folder.mkdir()
    for chain in range(2):
        columns = {"lp__": rng.normal(size=500), name: rng.normal(centre, 1, 500).round(3)}
        (folder / f"out_{chain}.csv").write_text(STAN + pd.DataFrame(columns).to_csv(index=False))
    return folder


@pytest.mark.parametrize("name", ["logP", "lp", "step_size", "log_weight", "draw", "divergent"])
def test_in_stans_files_only_its_own_marks_count(name, tmp_path, rng):
    ours, theirs = (stan_folder(tmp_path / str(c), name, c, rng) for c in (17, 0))
    for read in (str, mc.load):
        result = mc.compare(read(ours), read(theirs))
        assert (result.verdict, list(result.table.index)) == ("fail", [name])


def test_logs_beside_stans_chains_are_listed_and_a_damaged_chain_is_not(tmp_path, rng):
    folder = stan_folder(tmp_path / "run", "mu", 0, rng)
    (folder / "out_0-stdout.txt").write_text("method = sample\nIteration: 1 / 2000\n")
    (folder / "out_0_config.json").write_text('{"stan_major_version": "2"}')
    (folder / "out-diagnostic_0.csv").write_text(STAN + "lp__,mu,p_mu,g_mu\n1,2,3,4\n")
    result = mc.diagnose(folder)
    assert result.chains == 2
    assert len(next(f for f in result.findings if f.code == "side_files").variables) == 3
    (folder / "out_2.csv").write_text("")
    with pytest.raises(mc.InputError, match=r"out_2\.csv.*empty"):
        mc.diagnose(folder)


@pytest.fixture
def table(tmp_path, rng):
    columns = {"chain": np.repeat(range(4), 500), "a": rng.normal(size=2000)}
    pd.DataFrame(columns | {"logP": rng.normal(17, 1, 2000)}).to_csv(
        tmp_path / "t.csv", index=False
    )
    return tmp_path / "t.csv"


def test_a_guess_is_listed_in_every_result(table, rng):
    reference = {"a": rng.normal(size=(4, 1000))}
    model = mc.Model(log_density=lambda state, data: -(state["a"] ** 2) / 2)
    for result in (
        mc.diagnose(table),
        mc.diagnose(mc.load(table)),
        mc.compare(table, reference),
        mc.compare(reference, table),
        mc.compare(table, model, workers=1),
        mc.Baseline.of(reference).check(table),
    ):
        assert "`logP` (log density)" in " ".join(f.message for f in result.findings)


def test_a_guess_gives_way_to_what_is_known(table, rng):
    known = {"a": rng.normal(size=(4, 1000)), "logP": rng.normal(size=(4, 1000))}
    assert mc.compare(table, mc.load(known, columns={"logP": "variable"})).verdict == "fail"
    assert mc.compare(table, known, var_names=["logP"]).verdict == "fail"
    assert "logP" in mc.diagnose(mc.load(table, columns={"logP": "variable"})).table.index


def test_the_advice_works_from_a_shell(table, tmp_path):
    assert "--column NAME=variable" in " ".join(
        command("diagnose", table, cwd=tmp_path).stdout.split()
    )
    command("diagnose", table, "--column", "logP=variable", "--column", "a=ignored", cwd=tmp_path)
    record = json.loads((tmp_path / "mcmc-check-report/result.json").read_text())
    assert record["table"]["name"] == ["logP"]
    done = command("diagnose", table, "--column", "b=chain", cwd=tmp_path)
    assert (done.returncode, "called `b`" in done.stderr) == (2, True)


ROWS = np.array([[2, 0.5, 1.0], [1, 0.7, 2.0], [3, 0.1, 4.0]])
WRITTEN_OUT = [[1, 1, 2, 4, 4, 4]]


def test_a_plain_tables_weight_is_a_variable_until_it_is_said_to_count(tmp_path):
    np.savetxt(path := tmp_path / "t.txt", ROWS, header="weight height x")
    assert (list(as_draws(path).variables), codes(as_draws(path))) == (
        ["weight", "height", "x"],
        {"maybe_counts"},
    )
    assert as_draws(path, columns={"weight": "count"}).variables["x"].tolist() == WRITTEN_OUT


@pytest.mark.parametrize(
    ("chain", "header", "beside"),
    [
        ("run.1.txt", "weight minuslogpost x", {"run.updated.yaml": "a: 1", "run.covmat": "1 0"}),
        ("run_1.txt", "", {"run.paramnames": "x*\t\\chi\n", "run.ranges": "x 0 N"}),
        ("2026-01-01_9__1.txt", "", {"2026-01-01_9_.paramnames": "x \t x \n"}),
        (
            "2026-01-01_9__1.txt",
            "",
            {
                "log.param": "data.parameters['h'] = [0.7, None, None, 0, 1, 'cosmo']\n"
                "data.parameters['x'] = [1, None, None, 0.1, 1, 'cosmo']\n"
            },
        ),
    ],
    ids=["Cobaya", "GetDist", "MontePython", "MontePython's log"],
)
def test_cosmologys_rows_stand_for_their_weight(chain, header, beside, tmp_path):
    np.savetxt(tmp_path / chain, ROWS, header=header)
    for name, text in beside.items():
        (tmp_path / name).write_text(text)
    for source in (tmp_path, tmp_path / chain):
        draws = as_draws(source)
        assert {name: v.tolist() for name, v in draws.variables.items()} == {"x": WRITTEN_OUT}
        assert draws.stats["lp"][0, 0] == -0.5


def test_montepythons_adaptation_is_warm_up(tmp_path):
    (tmp_path / "a_.paramnames").write_text("x\n")
    comment = "# After 9 accepted steps: update proposal with max(R-1) = 1.2\n"
    (tmp_path / "a__1.txt").write_text(f"2 0.5 1\n{comment}1 0.7 2\n3 0.1 4\n")
    assert as_draws(tmp_path).variables["x"].tolist() == [[2, 4, 4, 4]]


def test_fractional_weights_give_the_weighted_mean(tmp_path, rng):
    rows = np.column_stack([rng.random(400), rng.normal(size=(400, 2))])
    np.savetxt(tmp_path / "run.1.txt", rows, header="weight minuslogpost x")
    mean = np.average(rows[:, 2], weights=rows[:, 0])
    assert mc.diagnose(tmp_path).table.loc["x", "mean"] == pytest.approx(mean)


@pytest.mark.parametrize(
    ("root", "means"),
    [
        ("gd", [7.510030144e-4, 5.783901361e-4, 0.09815509965, 0.5127355062, 3.328315282]),
        ("cb", [-0.027780501555, -0.006951150903]),
    ],
)
def test_the_means_of_real_chains_are_getdists(root, means, shared):
    """From GetDist 1.7.7, with no rows ignored."""
    table = mc.diagnose(shared / "cosmology" / root).table
    np.testing.assert_allclose(table["mean"], means, rtol=1e-8)


@pytest.mark.parametrize("name", ["divergent__", "diverging", "is_divergent", "numerical_error"])
def test_divergences_are_reported_wherever_they_are_kept(name, rng, tmp_path):
    a, flags = rng.normal(size=(4, 500)), rng.random((4, 500)) < 0.2
    groups = {"posterior": {"a": a.tolist()}, "sample_stats": {name: flags.tolist()}}
    (tmp_path / "run.json").write_text(json.dumps(groups))
    frame = pd.DataFrame({"chain": np.repeat(range(4), 500), "a": a.ravel(), name: flags.ravel()})
    frame.to_csv(tmp_path / "run.csv", index=False)
    for source in (groups, tmp_path / "run.json", tmp_path / "run.csv", {"a": a, name: flags}):
        assert mc.diagnose(source).divergences == flags.sum()


@pytest.mark.parametrize("bad", [np.nan, -np.inf, np.inf])
def test_a_log_density_that_turns_bad_withholds_a_pass(bad, rng):
    a, lp, reference = rng.normal(size=(3, 4, 1000))
    lp[1, 10:20] = bad
    for result in (
        mc.diagnose({"a": a, "lp": lp}),
        mc.compare({"a": a, "lp": lp}, {"a": reference}),
    ):
        assert (result.verdict, result.findings[0].code) == ("inconclusive", "non_finite_lp")
    assert mc.diagnose({"a": a, "lp": lp}, burn_in=20).verdict == "pass"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("s.csv", ",mean,sd,r_hat\nmu,0.1,1.0,1.0\ntau,2.1,1.0,1.0\n", "a summary of draws"),
        ("o.csv", "# method = optimize\nlp__,x\n0,1\n", "optimiser.*method=sample"),
        ("d.csv", STAN + "lp__,x,p_x,g_x\n0,1,2,3\n", "diagnostic file"),
        ("pc_dead-birth.txt", "1 2 3\n4 5 6\n", "nested sampler"),
        ("run.t", "#NEXUS\nbegin trees;\n", "NEXUS"),
        ("x.mat", "MATLAB 5.0 MAT-file", "MATLAB"),
    ],
)
def test_what_is_not_draws_is_refused_by_name(name, content, words, tmp_path):
    (tmp_path / name).write_text(content)
    with pytest.raises(mc.InputError, match=words):
        mc.load(tmp_path / name)


@pytest.mark.parametrize("first", ["first,NA,1.5", "first,,1.5", "first,NA,NA", ",2.5,"])
def test_a_gap_in_the_first_row_does_not_make_it_the_header(first, tmp_path):
    rows = "".join(f"s{i},{i % 7}.25,{i % 5}.75\n" for i in range(30))
    (tmp_path / "t.csv").write_text(f"site,length,mass\n{first}\n{rows}")
    draws = as_draws(tmp_path / "t.csv")
    assert (list(draws.variables), draws.n_draws) == (["length", "mass"], 31)


def test_a_long_table_keeps_its_records(tmp_path):
    long = {"iteration": [1, 1, 2, 2], "parameter": list("abab"), "value": [0.1, 0.2, 0.3, 0.4]}
    pd.DataFrame(long | {"diverging": [0, 0, 1, 1]}).to_csv(tmp_path / "t.csv", index=False)
    for columns in ({}, {"diverging": "diverging"}):
        assert as_draws(tmp_path / "t.csv", columns=columns).stats["diverging"].tolist() == [[0, 1]]


def test_pandas_numbered_header_is_no_draw(tmp_path, rng):
    pd.DataFrame(rng.normal(size=(30, 3))).to_csv(tmp_path / "t.csv", index=False)
    assert as_draws(tmp_path / "t.csv").n_draws == 30


def test_a_folder_of_several_runs_is_not_pooled(tmp_path):
    for name in ("run.1.txt", "run.post.bao.1.txt"):
        np.savetxt(tmp_path / name, ROWS, header="weight minuslogpost x")
    with pytest.raises(mc.InputError, match="several runs"):
        mc.load(tmp_path)
    assert as_draws(tmp_path / "run").n_chains == 1
