import bz2
import gzip
import io
import json
import lzma
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import mcmc_check as mc
from mcmc_check.draws.convert import as_draws
from mcmc_check.reading import limits
from tests.helpers import codes

MU = np.random.default_rng(0).normal(size=(2, 40)).round(7)
THETA = np.random.default_rng(1).normal(size=(2, 40, 2, 3)).round(7)


def frame(name=lambda i, j: f"θ[{i + 1},{j + 1}]"):
    columns = {
        "chain": np.repeat([1, 2], 40),
        "iteration": np.tile(np.arange(1, 41), 2),
        "mu": MU.ravel(),
    }
    return pd.DataFrame(
        columns | {name(i, j): THETA[..., i, j].ravel() for j in range(3) for i in range(2)}
    )


def saved(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(buffer):
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("draws.csv", CLEAN)


WIDE = frame()
CLEAN = WIDE.to_csv(index=False)
LONG = WIDE.melt(["chain", "iteration"], var_name="Parameter")
DATASET = xr.Dataset({"mu": (("chain", "draw"), MU), "θ": (("chain", "draw", "a", "b"), THETA)})
SAVED_AS = {
    "clean": CLEAN,
    "no last newline": CLEAN.rstrip(),
    "Stan's names": frame(lambda i, j: f"θ.{i + 1}.{j + 1}").to_csv(index=False),
    "R's mangled names": frame(lambda i, j: f"θ.{i + 1}.{j + 1}.").to_csv(index=False),
    "from 0": frame(lambda i, j: f"θ[{i}, {j}]").to_csv(index=False),
    "row numbers": WIDE.to_csv(),
    "shuffled": WIDE.sample(frac=1, random_state=0).iloc[:, ::-1].to_csv(index=False),
    "capitals and dots": CLEAN.replace("chain,iteration", ".CHAIN,Iter"),
    "chains by name": WIDE.assign(chain=WIDE["chain"].map({1: "a", 2: "b"})).to_csv(index=False),
    "stacked chains": WIDE.drop(columns="chain").to_csv(index=False),
    "sampler columns": WIDE.assign(lp__=-1.5, divergent__=0).to_csv(index=False),
    "warm-up rows": pd.concat([WIDE.assign(warmup=True, mu=9.0), WIDE.assign(warmup=False)]).to_csv(
        index=False
    ),
    "decimal commas": WIDE.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": WIDE.to_csv(index=False, decimal=","),
    "tabs": WIDE.to_csv(index=False, sep="\t"),
    "aligned spaces": WIDE.to_string(index=False, float_format="%.7f") + "\n",
    "title, comments, empty rows": "My run, today\n\n# seed 1\n"
    + CLEAN.replace("\n2,1,", "\n\n,,,,,,,,\n2,1,"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "CR": CLEAN.replace("\n", "\r"),
    "long": LONG.to_csv(index=False),
    "long, with no iteration": LONG.drop(columns="iteration").to_csv(index=False),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": saved(zipped),
    "Parquet": saved(WIDE.to_parquet),
    "long Parquet": saved(LONG.to_parquet),
    "npz": saved(lambda file: np.savez_compressed(file, mu=MU, θ=THETA)),
    "netCDF": bytes(xr.DataTree.from_dict({"posterior": DATASET}).to_netcdf(engine="h5netcdf")),
    "posteriordb": json.dumps(
        [rows.iloc[:, 2:].to_dict("list") for _, rows in WIDE.groupby("chain")]
    ),
    "JSON arrays": json.dumps({"mu": MU.tolist(), "θ": THETA.tolist()}),
}


def write(folder, content, name="draws.dat"):
    (path := folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_whole(draws):
    np.testing.assert_equal(draws.variables, {"mu": MU, "θ": THETA})


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_every_form_gives_the_same_draws(content, tmp_path):
    assert_whole(as_draws(write(tmp_path, content)))


def test_one_file_a_chain(tmp_path):
    for number, rows in WIDE.groupby("chain"):
        write(tmp_path, rows.iloc[:, :1:-1].to_csv(index=False), f"{number}.csv")
    assert_whole(as_draws(mc.load(tmp_path / "1.csv", tmp_path / "2.csv")))
    assert_whole(as_draws(tmp_path))


def test_npy(tmp_path):
    np.save(tmp_path / "all.npy", THETA)
    np.testing.assert_equal(as_draws(tmp_path / "all.npy").variables, {"x": THETA})
    for number, chain in enumerate(THETA):
        np.save(tmp_path / f"{number}.npy", chain)
    np.testing.assert_equal(
        as_draws([tmp_path / "0.npy", tmp_path / "1.npy"]).variables, {"x": THETA}
    )


def test_a_windows_code_page_is_noted(tmp_path):
    with pytest.warns(UserWarning, match="Windows-1252"):
        run = mc.load(write(tmp_path, CLEAN.replace("θ", "é").encode("cp1252")))
    assert "é" in run["posterior"]


def test_na_is_missing_not_zero(tmp_path):
    path = write(tmp_path, CLEAN.replace(str(MU[0, 35]), "NA"))
    assert np.isnan(as_draws(path).variables["mu"][0, 35])
    assert "non_finite" in codes(mc.diagnose(path))


@pytest.mark.parametrize("lost", [7, 12, 40])
def test_a_cut_off_file_keeps_its_whole_rows(lost, tmp_path):
    with pytest.warns(UserWarning, match="cut off in line 81|unequal lengths"):
        run = mc.load(write(tmp_path, CLEAN[:-lost]))
    np.testing.assert_equal(run["posterior"]["θ"].to_numpy(), THETA[:, :39])
    assert {"cut_off", "unequal_lengths"} <= codes(mc.diagnose(run))


def stan_csv(rows, end="# Elapsed Time: 1 seconds\n"):
    settings = (
        "# method = sample\n# num_samples = 8\n# num_warmup = 4\n# save_warmup = true\n# thin = 2\n"
    )
    return settings + "lp__,x\n-9,100\n-8,50\n# Adaptation terminated\n" + rows + end


def test_stans_saved_warm_up_is_not_posterior(tmp_path):
    draws = as_draws(write(tmp_path, stan_csv("-1,1\n-1,2\n-1,3\n-1,4\n")))
    assert (draws.variables["x"].tolist(), draws.warmup.variables["x"].tolist()) == (
        [[1, 2, 3, 4]],
        [[100, 50]],
    )
    killed = as_draws(write(tmp_path, stan_csv("-1,1\n-1,2\n-1,3.1", end="")))
    assert (killed.variables["x"].tolist(), codes(killed)) == ([[1, 2]], {"cut_off"})


def test_part_of_an_array_lines_up_with_the_whole(rng):
    whole = rng.normal([0, 5, 10], size=(2, 4, 1000, 3))
    result = mc.compare({"b[1]": whole[0, ..., 0], "b[3]": whole[0, ..., 2]}, {"b": whole[1]})
    assert result.verdict == "pass"
    assert "only in the reference, so they were not compared: `b[1]`" in str(result)


def npy_claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(lambda file: np.lib.format.write_array_header_1_0(file, header))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        (CLEAN.replace(f"{MU[0, 35]},", ""), "line 37: 8 columns, where the header has 9"),
        (CLEAN.replace(str(MU[0, 35]), "1.2.3"), "line 37, column 'mu': '1.2.3' is not a number"),
        (CLEAN.replace("\n1,2,", "\n1,1,"), "iteration 1 appears twice"),
        ("a;b\n1,234;2\n5,678;3\n", "decimal comma or a thousands separator"),
        ("a;b\n1,5;2.5\n", "other numbers have a decimal point"),
        ("a,a\n1,2\n", "two columns called 'a'"),
        ("x[1],x.1\n1,2\n", "name the same element"),
        ("x[999999999]\n1\n2\n", "index above the limit"),
        ("[" * 100_000, "nested deeper"),
        (npy_claiming((10**6, 10**6)), "too short"),
        (saved(lambda file: np.save(file, np.array([{}]))), "pickled objects"),
        (pickle.dumps({"x": [1.0] * 9}), "pickle"),
        (SAVED_AS["netCDF"][:900], "cut off"),
        (SAVED_AS["gzip"][:-40], "cut off"),
        (SAVED_AS["Parquet"][:-9], "not a readable Parquet"),
        ("mu 1 10\ntau 11 20\n", "Give its chains"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_bad_files_are_named(content, cause, tmp_path):
    with pytest.raises(mc.InputError, match=rf"draws\.dat.*{cause}"):
        mc.load(write(tmp_path, content))


def test_a_file_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_BYTES", 2**20)
    with pytest.raises(mc.InputError, match="unpacks to more than the limit"):
        mc.load(write(tmp_path, gzip.compress(b"0\n" * 2**22)))


FUZZED = ["clean", "decimal commas", "aligned spaces", "long", "posteriordb", "JSON arrays"]


@pytest.mark.parametrize(
    "clean", [*(SAVED_AS[name] for name in FUZZED), stan_csv("-1,1\n" * 4)], ids=[*FUZZED, "Stan"]
)
@given(st.data())
def test_damage_gives_draws_or_a_message(tmp_path_factory, clean, data):
    at = data.draw(st.integers(0, 120) | st.integers(0, len(clean)))
    noise = data.draw(st.text(',; \t"\n#[]{}:.-e1NA', max_size=5))
    damaged = clean[:at] + noise + clean[at + data.draw(st.sampled_from([0, 1, 9, 10**6])) :]
    try:
        draws = as_draws(write(tmp_path_factory.mktemp("fuzz"), damaged))
    except mc.InputError as error:
        assert "draws" in str(error)
    else:
        assert {v.shape[:2] for v in draws.variables.values()} == {(draws.n_chains, draws.n_draws)}


def test_emcees_walkers_are_one_chain(seed):
    emcee = pytest.importorskip("emcee")
    rng = np.random.default_rng(seed)
    sampler = emcee.EnsembleSampler(24, 2, lambda x: -(x**2).sum(1) / 2, vectorize=True)
    sampler.random_state = np.random.RandomState(seed).get_state()
    sampler.run_mcmc(rng.normal(size=(24, 2)), 6000)
    assert mc.load(sampler)["posterior"].sizes["chain"] == 1
    result = mc.diagnose(mc.load(sampler))
    assert (result.chains, "ensemble" in codes(result)) == (1, True)
    assert mc.compare(sampler, {"x": rng.normal(size=(4, 5000, 2))}).verdict == "pass"


def test_walkers_that_move_together_add_no_effective_draws(rng):
    together = rng.normal(size=(1, 2000, 1)) + 0.01 * rng.normal(size=(1, 2000, 30))
    table = mc.diagnose(xr.Dataset({"x": (("chain", "draw", "walker"), together)})).table
    assert table.loc["x", "ess_bulk"] < 3000
