import functools
import io
import threading
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import mcmc_check as mc
from benchmarks.gallery import normal
from benchmarks.gallery.naive_bayes import plain_sampler
from mcmc_check.core import streams
from mcmc_check.draws import Draws
from mcmc_check.draws.arviz_data import write_netcdf
from mcmc_check.draws.convert import as_draws
from mcmc_check.running import pool
from tests.helpers import BAYES, COUNTS, LABELS, codes

DATA = {"counts": COUNTS, "labels": LABELS}
Y = {"y": np.arange(5.0)}


def test_the_result_is_arviz_data_with_names_warm_up_and_the_log_joint():
    data = DATA | {"words": list("abcd")}
    run = mc.sample(
        mc.samplers.collapsed(BAYES), BAYES, data, chains=3, draws=70, warmup=20, seed=1
    )
    assert type(run).__name__ == ("InferenceData" if version("arviz") < "1" else "DataTree")
    assert dict(run.posterior["theta"].sizes) == {"chain": 3, "draw": 70, "class": 2, "word": 4}
    assert list(run.posterior["word"].values) == list("abcd")
    assert run.warmup_posterior.sizes["draw"] == 20
    state = {name: run.posterior[name].to_numpy()[2, 5] for name in ("z", "pi", "theta")}
    joint = BAYES.log_prior(state) + BAYES.log_likelihood(state, DATA)
    assert float(run.sample_stats["lp"][2, 5]) == pytest.approx(joint)


def test_draws_come_back_whole_from_netcdf(tmp_path):
    run = as_draws(mc.sample(mc.samplers.collapsed(BAYES), BAYES, {"counts": COUNTS}, draws=50))
    write_netcdf(run, tmp_path / "draws.nc")
    again = as_draws(tmp_path / "draws.nc")
    np.testing.assert_equal(again.variables, run.variables)
    np.testing.assert_equal(again.warmup.variables, run.warmup.variables)
    assert again.symmetry == run.symmetry
    assert "label_switching" in codes(mc.diagnose(again))


def test_a_seed_gives_the_same_draws_wherever_they_run():
    def draw(**where):
        run = mc.sample(plain_sampler(BAYES), BAYES, DATA, draws=120, warmup=10, **where)
        return run["posterior"]["theta"].to_numpy()

    here = draw(seed=3, workers=1)
    np.testing.assert_array_equal(draw(seed=3, workers=2), here)
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        np.testing.assert_array_equal(draw(seed=3, executor=executor), here)
    assert not np.array_equal(draw(seed=4), here)
    assert not np.array_equal(here[0], here[1])


def test_a_step_that_uses_the_global_generator_is_repeatable_and_leaves_it_alone():
    def step(state, data, rng):
        return {"mu": stats.norm.rvs(), "tau": 1.0}

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = (mc.sample(step, normal.model, Y, draws=20, warmup=0, seed=1) for _ in range(2))
    assert first.posterior["mu"].equals(second.posterior["mu"])
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_a_step_with_its_own_generator_is_not_copied_to_workers():
    own = np.random.default_rng(0)
    run = mc.sample(
        lambda *_: {"mu": own.normal()}, normal.model, Y, draws=200, warmup=0, workers=2
    )
    assert len(np.unique(run.posterior["mu"])) == 800


def test_a_step_that_cannot_travel_stays_here_and_says_why():
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="Only one process was used.*lock"):
        mc.sample(lambda state, *_: lock and state, normal.model, Y, workers=2)


def test_a_scripts_cached_function_travels():
    script = {"__name__": "__main__", "cache": functools.cache}
    exec("@cache\ndef factorial(n): return n * factorial(n - 1) if n else 1", script)
    factorial = script["factorial"]
    run = mc.sample(lambda *_: {"mu": factorial(5)}, normal.model, Y, draws=5, workers=2)
    assert (run.posterior["mu"] == 120).all()


def test_changes_in_place_and_cached_state_are_recorded_right():
    def step(state, data, rng):
        state["z"][1] = 1 - state["z"][1]
        return {"z": state["z"], "sweeps": state.get("sweeps", 0) + 1}

    run = mc.sample(step, BAYES, DATA, draws=60, warmup=3, thin=3, var_names=["z", "sweeps"])
    np.testing.assert_array_equal(run.posterior["sweeps"][0], 3 + 3 * np.arange(1, 61))
    assert (np.diff(run.posterior["z"].to_numpy()[..., 1]) != 0).all()


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda: 1 / 0, r"raised ZeroDivisionError(.|\n)*test_sample.py(.|\n)*1 / 0"),
        (lambda: {"mu": np.nan}, "returned NaN in `mu`"),
        (lambda: {"mu": np.zeros(2)}, r"returned `mu` with shape \(2,\), not \(\)"),
        (lambda: None, "returned NoneType"),
    ],
)
def test_a_broken_step_is_placed(result, cause, workers):
    def step(state, data, rng):
        count = state.get("count", 0) + 1
        return result() if count == 70 else {**state, "count": count}

    with pytest.raises(mc.InputError, match=rf"chain 0, sweep 70 \(seed 9\), the step {cause}"):
        mc.sample(step, normal.model, Y, seed=9, workers=workers)


def test_progress_shows_on_a_terminal_only(monkeypatch, capsys):
    mc.sample(normal.sampler(None), normal.model, Y, draws=50, warmup=0)
    assert capsys.readouterr() == ("", "")
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    mc.sample(normal.sampler(None), normal.model, Y, draws=50, warmup=0)
    assert "Sampling, chain 3" in terminal.getvalue()


def test_our_own_samplers_give_one_result_on_threads_and_leave_the_global_generator(
    seed, monkeypatch
):
    def run(workers):
        step, data = mc.samplers.collapsed(BAYES), {"counts": COUNTS}
        return mc.check(step, BAYES, data, replicates=3000, seed=seed, workers=workers)

    on_threads = []
    monkeypatch.setattr(pool, "_PATIENCE_FOR_THREADS", -1)
    monkeypatch.setattr("loky.cpu_count", lambda: 3)
    monkeypatch.setattr(
        pool,
        "without_global_streams",
        lambda *task: on_threads.append(task) or streams.without_global_streams(*task),
    )
    before = np.random.get_state()  # noqa: NPY002
    together = run(None)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002
    assert on_threads
    alone = run(1)
    assert together.findings == alone.findings
    np.testing.assert_equal(together.run.variables, alone.run.variables)
    np.testing.assert_equal(together.truth.variables, alone.truth.variables)


def test_awkward_labels_and_statistics_are_written_whole(tmp_path):
    x = np.arange(8.0).reshape(1, 4, 2)
    draws = Draws(
        {"x": x},
        {"draw": x[..., 0], "t/s": x[..., 1]},
        dims={"x": ("kind",)},
        coords={"kind": ["a", None]},
    )
    write_netcdf(draws, tmp_path / "draws.nc")
    with xr.open_datatree(tmp_path / "draws.nc") as stored:
        assert stored["posterior"]["kind"].values.tolist() == ["a", ""]
        np.testing.assert_equal(stored["sample_stats"]["draw"].values, range(4))
        np.testing.assert_equal(stored["sample_stats"]["draw_"].values, x[..., 0])
        np.testing.assert_equal(stored["sample_stats"]["t_s"].values, x[..., 1])
