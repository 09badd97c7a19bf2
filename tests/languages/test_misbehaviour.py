"""A child that misbehaves gets a clear error, and no process is left behind."""

import os
import signal
import subprocess
import sys
import time

import pytest

import mcmc_check as mc
from mcmc_check.adapters.processes import child
from reference_models import Coin
from tests.helpers import command
from tests.languages.helpers import blocks, bound, processes, script

START = """
import os, subprocess, sys, time
replies = open(os.environ["MCMC_CHECK_REPLIES"], "wb", 0)
requests = open(os.environ["MCMC_CHECK_REQUESTS"], "rb")
print("my last words", flush=True)
"""
ASKED = "replies.write(b'mcmc-check 1\\nstep\\n\\n'); requests.readline()\n"
PROGRAMS = {
    "ended with status 0": "",
    "speaks version 2": "replies.write(b'mcmc-check 2\\n'); time.sleep(99)",
    "ended with status 3": ASKED
    + "subprocess.Popen(['sleep', '99'], close_fds=False); sys.exit(3)",
    "crashed: Segmentation fault": ASKED + "os.kill(os.getpid(), 11)",
    "no complete reply in 1.5 seconds": ASKED + "time.sleep(99)",
    "a line with no end": ASKED + "while True: replies.write(b'x' * 999)",
    "not with 'ok' or 'error'": ASKED + "while True: replies.write(b'y\\n')",
    "more than the 1 records": ASKED + "replies.write(b'ok\\n')\nwhile 1: replies.write(b'1 0\\n')",
    "a reply of over": ASKED
    + "replies.write(b'ok\\n1 1\\nreal 1 9999999999 p\\n'); time.sleep(99)",
    "type, shape and name": ASKED + "replies.write(b'ok\\n1 1\\nreal 2 3\\n'); time.sleep(99)",
    "sent 0 records": ASKED + "replies.write(b'ok\\n\\n'); time.sleep(99)",
}


def python(code):
    return [sys.executable, "-ISc", code]


@pytest.mark.parametrize("problem", PROGRAMS)
def test_a_broken_program_is_reported_with_its_last_output(problem, tmp_path, rng):
    (file := tmp_path / "broken.py").write_text(START + PROGRAMS[problem])
    timeout = 1.5 if "seconds" in problem else 60
    with (
        pytest.raises(mc.InputError, match=rf"{problem}.*\nIts last output:\n  my last words"),
        bound([sys.executable, "-IS", file], Coin(), timeout=timeout) as (step, _),
    ):
        step({"p": 0.5}, {"tosses": [1]}, rng)


def test_a_reply_that_never_ends_is_cut_off(rng, monkeypatch):
    monkeypatch.setattr(child, "LARGEST_REPLY", 10**5)
    endless = "replies.write(b'ok\\n1 999999\\n')\nwhile True: replies.write(b'real 1 0 p\\n' * 99)"
    with (
        pytest.raises(mc.InputError, match="a reply of over"),
        bound(python(START + ASKED + endless), Coin()) as (step, _),
    ):
        step({"p": 0.5}, {"tosses": [1]}, rng)


def test_a_crash_in_the_density_is_never_read_as_a_zero_density(tmp_path, rng):
    code = "log_density <- function(state, data) if (abs(state$x) > 5) quit() else -state$x^2 / 2"
    model = mc.adapters.process(script(tmp_path, "m.R", code, "log_density")).model
    with pytest.raises(mc.InputError, match="ended with status 0"):
        mc.compare({"x": rng.normal(size=(4, 200)).clip(-4, 4)}, model, workers=1)


def test_a_crash_in_cpp_keeps_what_it_printed(normal_cpp, rng):
    with (
        pytest.raises(mc.InputError, match=r"crashed: Aborted.*\n.*\n  about to abort"),
        bound([normal_cpp, "crash"]) as (step, _),
    ):
        step({"mu": 0.0, "tau": 1.0}, {"y": [1.0]}, rng)


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("x <- 1\nstep <- function(state data) 1", "s.R:2:24: unexpected symbol"),
        ("x <- 1\nlibrary(nowhere)", "(s.R, line 2)"),
        ("sweep <- 1", "nothing called `step`"),
        ("step <- function(state, data) {\n cat('hm\\n')\n q + w\n}", "(s.R, line 3)\nIts last"),
        ("step <- function(state, data) list(p = c(0.1, 0.2))", "with shape (2,), not ()"),
        ("step <- list(p = function(state, data) state$p <- 0.5)", "`p` must return the whole"),
    ],
)
def test_a_mistake_in_r_is_named_with_its_place(code, said, tmp_path):
    done = command("validate", script(tmp_path, "s.R", code), "--model", "coin", cwd=tmp_path)
    assert done.returncode == 2 and said in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["s.R:step"], "needs R, but there is no `Rscript`"),
        (["s.jl:step"], "needs Julia, but there is no `julia`"),
        (["t.R:step"], "t.R: no such file"),
        (["--command", "./absent; touch made"], "./absent; cannot be started"),
        (["--command", "'./a"], "No closing quotation"),
        (["--command", "./a", "--timeout", "0"], "timeout must be a positive"),
        (["s.R:step", "--command", "./a"], "Give one sampler"),
        (["collapsed"], "Missing option '--model'"),
    ],
)
def test_what_cannot_be_started_is_bad_input(words, said, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for name in ("s.R", "s.jl"):
        (tmp_path / name).touch()
    done = command("validate", *words, cwd=tmp_path)
    assert done.returncode == 2 and said in done.stderr and not (tmp_path / "made").exists()


def test_a_seed_inside_the_simulator_is_refused(tmp_path):
    code = "simulate <- function() { set.seed(1); list(state = list(x = rnorm(1)), data = list()) }"
    done = command("validate", script(tmp_path, "s.R", f"{code}\nstep <- c"), cwd=tmp_path)
    assert done.returncode == 2 and "Set no seed inside `simulate`" in done.stderr


def test_the_next_run_sees_a_changed_program(tmp_path):
    (file := tmp_path / "s.py").write_text(code := blocks("reference/protocol.md", "python")[0])
    adapter, data = mc.adapters.process([sys.executable, "-IS", file]), {"tosses": [1, 0]}

    def last():
        return mc.sample(adapter, Coin(), data, chains=1, draws=5, warmup=0, workers=1)

    assert last().posterior["p"].std() > 0
    file.write_text(code.replace("[p]", "[0.25]"))
    assert (last().posterior["p"] == 0.25).all()


@pytest.mark.slow
@pytest.mark.parametrize(("sent", "workers"), [(signal.SIGINT, 1), (signal.SIGKILL, 2)])
def test_an_interrupt_or_a_kill_leaves_no_child(sent, workers, tmp_path):
    """The step starts a process of its own and then hangs, on a worker if there are any."""
    code = f"""step <- function(state, data) {{
      if (length(dir(pattern = "^started")) >= {workers}) {{
        system("sleep 600 & echo $! > grandchild.part; mv grandchild.part grandchild")
        repeat {{}}
      }}
      list(p = rbeta(1, 1 + sum(data$tosses), 1 + sum(1 - data$tosses)))
    }}
    file.create(paste0("started ", Sys.getpid()))"""
    words = ["validate", script(tmp_path, "s.R", code), "--model", "coin", f"--workers={workers}"]
    (scratch := tmp_path / "scratch").mkdir()
    settings = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(
        [sys.executable, "-m", "mcmc_check", *words],
        cwd=tmp_path,
        env=settings,
        preexec_fn=hear_interrupts,
    ) as ours:
        try:
            assert eventually((tmp_path / "grandchild").exists)
        finally:
            ours.send_signal(sent)
    started = {int(file.name.split()[1]) for file in tmp_path.glob("started*")}
    started.add(int((tmp_path / "grandchild").read_text()))
    assert eventually(lambda: not started & processes().keys())
    assert eventually(lambda: not list(scratch.glob("mcmc-check-*")))


def hear_interrupts():
    """A shell's background job ignores them, and so would all that it starts."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def eventually(holds):
    deadline = time.monotonic() + 120
    while not holds() and time.monotonic() < deadline:
        time.sleep(0.1)
    return holds()
