"""One seed gives one result, wherever it runs and whatever dies on the way."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mcmc_check as mc
from benchmarks.gallery import normal
from mcmc_check.report.record import render_json
from mcmc_check.running import checkpoint
from tests.helpers import PROCESS, X, fresh_command

Y = {"y": np.arange(5.0)}
COIN = mc.Model(lambda rng: ({"p": (p := rng.random())}, {"heads": rng.binomial(10, p)}))
# A background job, and all that it starts, ignores Ctrl-C.
HEED_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
SAMPLER = """
import atexit, os, pathlib, signal
import mcmc_check as mc

model = mc.Model(lambda rng: ({"p": (p := rng.random())}, {"heads": rng.binomial(10, p)}))
calls = [0]
atexit.register(lambda: pathlib.Path("calls").write_text(str(calls[0])))

def step(state, data, rng):
    calls[0] += 1
    if calls[0] == int(os.environ.get("STOP_AT", 0)):
        os.kill(os.getpid(), getattr(signal, os.environ["STOP_BY"]))
    return {"p": rng.beta(1 + data["heads"], 11 - data["heads"])}
"""


def everything(mark=None, **where):
    """Chains, validation and SBC. With `mark`, the first worker to fit kills itself."""
    parent = os.getpid()

    def fit(data, rng):
        if mark and os.getpid() != parent and data["heads"] == 3 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return {"p": np.random.beta(1 + data["heads"], 11 - data["heads"], 40)}  # noqa: NPY002

    step = normal.sampler(None)
    return [
        mc.sample(step, normal.model, Y, draws=120, seed=1, **where)
        .posterior["mu"]
        .to_numpy()
        .tolist(),
        render_json(mc.validate(step, normal.model, replicates=500, seed=1, **where)),
        render_json(mc.calibrate(fit, COIN, replicates=150, seed=1, **where)),
    ]


@pytest.fixture(scope="module")
def expected():
    return everything(workers=1)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 2, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        cluster.get_client() as client,
    ):
        yield client


@pytest.mark.slow
def test_two_workers_of_which_one_is_killed(expected, tmp_path):
    assert everything(tmp_path / "killed", workers=2) == expected
    assert (tmp_path / "killed").exists()


def test_threads(expected):
    with ThreadPoolExecutor(3) as executor:
        assert everything(executor=executor) == expected


@pytest.mark.slow
def test_dask_with_a_worker_killed(expected, client, tmp_path):
    assert everything(tmp_path / "killed", executor=client) == expected
    assert (tmp_path / "killed").exists()


@pytest.mark.slow
def test_dask_workers_get_the_users_module_as_it_is_now(client, tmp_path):
    def status(source):
        (tmp_path / "mine.py").write_text(source)
        words = [
            "--model",
            "mine:model",
            "--replicates",
            "5000",
            "--scheduler",
            client.scheduler.address,
        ]
        return fresh_command("validate", "mine:step", *words, cwd=tmp_path).returncode

    assert [status(SAMPLER), status(SAMPLER.replace("11 - ", "111 - "))] == [0, 1]


def test_a_step_that_always_kills_its_worker_is_reported():
    parent = os.getpid()
    with pytest.raises(mc.InputError, match="Worker processes died"):
        mc.sample(lambda s, *_: s if os.getpid() == parent else os._exit(1), COIN, {}, workers=2)


def interrupted(step, at, calls):
    def counted(state, data, rng):
        calls.append(1)
        if len(calls) == at[0]:
            raise KeyboardInterrupt
        return step(state, data, rng)

    return counted


@pytest.mark.parametrize(
    "call",
    [
        lambda step, **more: mc.sample(step, PROCESS, {"x": X}, **more).posterior.to_dict(),
        lambda step, **more: render_json(
            mc.check(step, PROCESS, {"x": X}, replicates=200, draws=600, budget=600, **more)
        ),
    ],
    ids=["sample", "check"],
)
@pytest.mark.slow
def test_a_resumed_run_is_the_uninterrupted_one(call, tmp_path):
    calls, stop = [], [0]
    step = interrupted(mc.samplers.by_name(PROCESS, "uncollapsed"), stop, calls)
    whole = call(step, seed=2, workers=1)
    total, stop[0] = len(calls), len(calls) + int(0.7 * len(calls))
    with pytest.raises(KeyboardInterrupt):
        call(step, seed=2, workers=1, checkpoint=tmp_path)
    assert call(step, seed=2, workers=1, checkpoint=tmp_path) == whole
    assert len(calls) - stop[0] < 0.8 * total
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("change", ["damage", "behaviour"])
def test_a_checkpoint_that_cannot_be_trusted_is_not_used(change, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "INTERVAL", 0)
    hidden, stop = [1], [3000]  # a list, which the checkpoint's key does not see
    step = interrupted(lambda state, data, rng: {"p": rng.beta(hidden[0], 1)}, stop, [])

    def draw(**more):
        return mc.sample(step, COIN, {}, seed=1, workers=1, **more).posterior["p"]

    with pytest.raises(KeyboardInterrupt):
        draw(checkpoint=tmp_path)
    if change == "damage":
        for path in sorted(tmp_path.glob("*/*.npz"))[::3]:
            path.write_bytes(path.read_bytes()[:-200])
    else:
        hidden[0] = 5
    assert draw(checkpoint=tmp_path).equals(draw())


def test_a_state_that_cannot_be_stored_runs_on_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="holds a range"):
        mc.sample(lambda state, *_: state | {"r": range(2)}, COIN, {}, draws=9, checkpoint=tmp_path)


@pytest.mark.parametrize("by", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_the_command_resumes_with_the_seed_that_it_chose(by, tmp_path, monkeypatch):
    eager = "import mcmc_check.running.checkpoint as c; c.INTERVAL = 0.01\n"
    (tmp_path / "mine.py").write_text(HEED_CTRL_C + eager + SAMPLER)
    words = ["validate", "mine:step", "--model", "mine:model", "--workers", "1"]

    def result(*more):
        assert fresh_command(*words, *more, cwd=tmp_path).returncode == 0
        files = "mcmc-check-report/result.json", "calls"
        return [json.loads((tmp_path / file).read_text()) for file in files]

    monkeypatch.setenv("STOP_BY", by)
    monkeypatch.setenv("STOP_AT", "50000")
    stopped = fresh_command(*words, cwd=tmp_path)
    assert stopped.returncode == {"SIGINT": 130, "SIGKILL": -9}[by]
    assert "Traceback" not in stopped.stderr
    monkeypatch.delenv("STOP_AT")
    resumed, calls_left = result()
    whole, all_calls = result("--seed", resumed["settings"]["seed"])
    assert resumed == whole
    assert all_calls - calls_left > 25_000


@pytest.mark.parametrize("by", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_the_run(by, tmp_path):
    psutil = pytest.importorskip("psutil")
    script = HEED_CTRL_C + (
        "import os, pathlib, time, mcmc_check as mc\n"
        "parent = os.getpid()\n"
        "def step(state, data, rng):\n"
        "    if os.getpid() != parent: pathlib.Path('busy').touch(); time.sleep(600)\n"
        "    return state\n"
        "mc.sample(step, mc.Model(lambda rng: ({'x': 0.0}, {})), {}, workers=2)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.DEVNULL
    ) as run:
        while not (tmp_path / "busy").exists() and run.poll() is None:
            time.sleep(0.05)
        workers = psutil.Process(run.pid).children()
        run.send_signal(by)
    assert len(workers) >= 2
    alive = psutil.wait_procs(workers, timeout=0)[1]
    for _ in range(600):
        if not (alive := [w for w in alive if w.is_running() and w.status() != "zombie"]):
            break
        time.sleep(0.1)
    assert not alive


@pytest.mark.parametrize(
    "write",
    [
        "mc.Baseline.of(draws).save(path)",
        "mc.diagnose(draws).to_json(path)",
        "cache.write(path, as_draws(draws))",
    ],
)
def test_a_kill_during_a_write_leaves_the_old_file(write, rng, tmp_path):
    path = mc.Baseline.of({"x": rng.normal(size=(4, 500))}).save(tmp_path / "old.json")
    before = path.read_bytes()
    script = f"""
import os, pathlib, numpy as np, mcmc_check as mc
from mcmc_check.draws.convert import as_draws
from mcmc_check.reference import cache
os.fsync = lambda file: (os.ftruncate(file, 10), os.kill(os.getpid(), 9))
path, draws = pathlib.Path("old.json"), {{"y": np.random.normal(size=(4, 2000))}}
{write}"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    assert path.read_bytes() == before


def test_a_calibration_resumes_from_its_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "INTERVAL", 0)
    calls, stop = [], [80]

    def fit(data, rng):
        calls.append(0)
        if len(calls) in stop:
            raise KeyboardInterrupt
        return {"x": rng.normal(size=100)}

    model = mc.Model(lambda rng: ({"x": rng.normal()}, {}))
    options = {"replicates": 100, "seed": 1, "workers": 1, "checkpoint": tmp_path / "kept"}
    with pytest.raises(KeyboardInterrupt):
        mc.calibrate(fit, model, **options)
    calls.clear()
    with pytest.warns(UserWarning, match="resumed"):
        assert mc.calibrate(fit, model, **options).replicates == 100
    assert len(calls) < 60
