"""Draws come back as they were written, by other programs and in every layout."""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import mcmc_check as mc
from mcmc_check.core import quietly
from mcmc_check.draws.convert import as_draws

CHAINS, DRAWS = 3, 12
MISLEADING = ["lp", "logP", "step_size", "weight", "chain", "draw", "iter", "log_weight", "value"]
MISLEADING += ["name", "x", "t", "energy", "divergent", "walker", "id", "mean", "posterior", "tune"]
NAMES = st.sampled_from(MISLEADING) | st.from_regex(r"[a-zA-Zθ][a-zA-Z0-9_θ/]{0,5}", fullmatch=True)
SHAPES = st.sampled_from([(), (), (2,), (2, 3)])


def flat(variables, spell):
    return {
        spell(name, [i + 1 for i in at]) if at else name: values[:, :, *at]
        for name, values in variables.items()
        for at in np.ndindex(values.shape[2:])
    }


def brackets(name, at):
    return f"{name}[{','.join(map(str, at))}]"


def dots(name, at):
    return ".".join([name, *map(str, at)])


def mangled(name, at):
    return f"{name}.{'..'.join(map(str, at))}."


def stacked(variables, chain=".chain", iteration=".iteration"):
    counters = {chain: np.repeat(range(CHAINS), DRAWS), iteration: np.tile(range(DRAWS), CHAINS)}
    columns = {name: values.ravel() for name, values in flat(variables, brackets).items()}
    return pd.concat([pd.DataFrame(counters), pd.DataFrame(columns)], axis=1)


def as_stan(variables, folder):
    for chain in range(CHAINS):
        columns = {name: values[chain] for name, values in flat(variables, dots).items()}
        text = pd.DataFrame({"lp__": 0.5} | columns).to_csv(index=False)
        (folder / f"out_{chain}.csv").write_text(f"# method = sample\n{text}", encoding="utf-8")


def as_r_list(variables, folder):
    columns = flat(variables, mangled)
    wide = {f"chain{c + 1}.{name}": v[c] for c in range(CHAINS) for name, v in columns.items()}
    pd.DataFrame(wide).to_csv(folder / "run.csv")


def as_coda(variables, folder):
    columns = flat(variables, brackets)
    lines = [f"{name} {at * DRAWS + 1} {(at + 1) * DRAWS}\n" for at, name in enumerate(columns)]
    (folder / "CODAindex.txt").write_text("".join(lines), encoding="utf-8")
    for chain in range(CHAINS):
        rows = [f"{i + 1} {float(x)!r}\n" for v in columns.values() for i, x in enumerate(v[chain])]
        (folder / f"CODAchain{chain + 1}.txt").write_text("".join(rows))


def as_getdist(variables, folder):
    columns = flat(variables, brackets)
    (folder / "run.paramnames").write_text("".join(f"{name}\n" for name in columns), "utf-8")
    for chain in range(CHAINS):
        rows = [np.ones(DRAWS), np.zeros(DRAWS), *(v[chain] for v in columns.values())]
        np.savetxt(folder / f"run_{chain + 1}.txt", np.transpose(rows))


def as_arviz_frame(variables, folder):
    frame = stacked(variables, "chain", "draw")
    frame.columns = ["chain", "draw", *(str(("posterior", name)) for name in frame.columns[2:])]
    frame.to_csv(folder / "run.csv", index=False)


def as_long(variables, folder):
    frame = stacked(variables).melt(
        [".chain", ".iteration"], var_name=".variable", value_name=".value"
    )
    frame.to_csv(folder / "run.csv", index=False)


def as_groups(variables, folder):
    groups = {"posterior": {name: v.tolist() for name, v in variables.items()}, "sample_stats": {}}
    (folder / "run.json").write_text(json.dumps(groups))


MARKED = [as_stan, as_coda, as_getdist, as_arviz_frame, as_groups]
UNMARKED = {
    "wide": lambda v, folder: stacked(v).to_csv(folder / "run.csv", index=False),
    "RevBayes": lambda v, f: stacked(v, "Replicate_ID", "Iteration").to_csv(f / "r.log", sep="\t"),
    "Parquet": lambda v, folder: stacked(v).to_parquet(folder / "run.parquet"),
    "npz": lambda v, folder: np.savez(folder / "run.npz", **v),
    "R's list": as_r_list,
    "long": as_long,
}
LAYOUTS = {write.__name__: write for write in MARKED} | UNMARKED


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=25)
@given(shapes=st.dictionaries(NAMES, SHAPES, min_size=1, max_size=4), whole=st.booleans())
def test_any_draws_read_back_equal_or_say_why_not(layout, tmp_path_factory, shapes, whole):
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("layout")
    variables = {name: rng.normal(size=(CHAINS, DRAWS, *shape)) for name, shape in shapes.items()}
    variables = {name: (3 * v).round() if whole else v for name, v in variables.items()}
    LAYOUTS[layout](variables, folder)
    try:
        draws = as_draws(folder)
    except mc.InputError as error:
        assert layout in UNMARKED, error
        assert any(name in str(error) for name in set(shapes) & set(MISLEADING)), error
        return
    missing = variables.keys() - draws.variables.keys()
    assert missing <= (draws.set_aside.keys() | {"log_weight"} if layout in UNMARKED else set())
    if {draws.set_aside.get(name) for name in missing} & {"chain", "iteration"}:
        draws = as_draws(folder, columns=dict.fromkeys(missing, "variable"))
    draws = as_draws(mc.load(draws), variables=missing)
    np.testing.assert_equal(draws.variables, variables)


@pytest.fixture
def arviz():
    with quietly():
        import arviz
    return arviz


def test_what_arviz_writes(arviz, rng, tmp_path):
    mu, theta, flags = (
        rng.normal(size=(2, 30)),
        rng.normal(size=(2, 30, 2)),
        rng.random((2, 30)) < 0.2,
    )
    groups = {"posterior": {"mu": mu, "theta": theta}, "sample_stats": {"diverging": flags}}
    labels = {"coords": {"school": ["b", "a"]}, "dims": {"theta": ["school"]}}
    with quietly():
        if arviz.__version__ < "1":
            data = arviz.from_dict(**groups, **labels)
            data.to_dataframe().to_csv(tmp_path / "run.csv")
            sources = [
                data.to_dataframe(),
                tmp_path / "run.csv",
                data.to_json(f"{tmp_path}/r.json"),
            ]
            data = xr.DataTree.from_dict({name: data[name] for name in groups})
        else:
            data, sources = arviz.from_dict(groups, **labels), []
        data.to_zarr(tmp_path / "run.zarr")
    for source in [*sources, tmp_path / "run.zarr"]:
        draws = as_draws(source)
        np.testing.assert_equal(draws.variables, groups["posterior"])
        np.testing.assert_equal(draws.stats, groups["sample_stats"])
        assert draws.labels("theta") == [["b", "a"]]
    by_element = as_draws(data["posterior"].to_dataset().to_dataframe())
    assert mc.compare(by_element, data).table["z"].abs().max() == 0


def test_a_zarr_store_is_never_unpickled(tmp_path):
    (tmp_path / ".zgroup").write_text('{"zarr_format": 2}')
    (tmp_path / "x").mkdir()
    (tmp_path / "x" / ".zarray").write_text('{"filters": [{"id": "pickle"}]}')
    with pytest.raises(mc.InputError, match="pickled"):
        mc.load(tmp_path)


def test_what_emcee_writes(arviz, seed, tmp_path):
    emcee = pytest.importorskip("emcee")
    backend = emcee.backends.HDFBackend(tmp_path / "run.h5")
    sampler = emcee.EnsembleSampler(16, 2, lambda x: -(x @ x) / 2, backend=backend)
    sampler.random_state = np.random.RandomState(seed).get_state()
    start = np.random.default_rng(seed).normal(size=(16, 2))
    for _ in zip(range(120), sampler.sample(start, iterations=500)):  # stopped early
        pass
    np.save(tmp_path / "chain.npy", sampler.get_chain())
    np.save(tmp_path / "flat.npy", sampler.get_chain(flat=True))
    walkers = sampler.get_chain().swapaxes(0, 1)
    for name in ("run.h5", "chain.npy", "flat.npy"):
        draws = as_draws(tmp_path / name)
        assert draws.coupled
        np.testing.assert_equal(draws.variables, {"x": walkers})
    assert as_draws(arviz.from_emcee(sampler)).coupled


def test_one_chain_of_a_matrix_is_not_taken_for_walkers(rng, tmp_path):
    path = rng.normal(size=(500, 6, 2)).cumsum(0) / 20 + 10 * np.arange(6)[:, None]
    np.save(tmp_path / "matrix.npy", path)
    np.testing.assert_equal(as_draws(tmp_path / "matrix.npy").variables, {"x": path[None]})


R_SCRIPT = """
library(coda)
chain <- function(k) {
  values <- matrix(sin(k * 1:60), 20)
  colnames(values) <- c("mu", "beta[1, 1]", "beta[2, 1]")
  mcmc(values)
}
chains <- mcmc.list(chain(1), chain(2), chain(3))
write.csv(lapply(chains, as.matrix), "unnamed.csv")
write.csv(as.matrix(chains, iters = TRUE, chains = TRUE), "stacked.csv")
names(chains) <- paste0("chain", 1:3)
write.csv2(lapply(chains, as.matrix), "named.csv")
write.csv(as.array(chains), "array.csv")
"""


def test_what_rs_coda_writes(tmp_path):
    has_coda = ["Rscript", "-e", "library(coda)"]
    if not shutil.which("Rscript") or subprocess.run(has_coda, capture_output=True).returncode:
        pytest.skip("R and its package coda are not installed")
    subprocess.run(["Rscript", "-"], input=R_SCRIPT, text=True, cwd=tmp_path, check=True)
    values = np.sin(np.outer([1, 2, 3], np.arange(1, 61))).reshape(3, 3, 20).swapaxes(1, 2)
    files = list(tmp_path.iterdir())
    assert len(files) == 4
    for file in files:
        draws = as_draws(file)
        np.testing.assert_allclose(draws.variables["mu"], values[..., 0], atol=1e-14)
        np.testing.assert_allclose(draws.variables["beta"], values[..., 1:, None], atol=1e-14)
