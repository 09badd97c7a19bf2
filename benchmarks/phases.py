"""Where a cold and a warm `mcmc-check run` spend their time, with one worker."""

import json
import os
import runpy
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter, defaultdict
from contextlib import suppress

from benchmarks.common import print_table

RUN = ["run", "naive-bayes", "austen", "--workers", "1"]
# A moment belongs to the first phase with a file:function on the stack that contains its mark.
PHASES = {
    "compiling or loading our kernels": "numba/core/dispatcher.py:compile",
    "compiling or loading the tape's interpreter": "core/jit.py:compile_now",
    "imports": "importlib._bootstrap",
    "preparing the PyMC reference": "reference/nuts.py:compile",
    "sampling or loading the reference": "mcmc_check/reference/",
    "validation": "checks/validation/",
    "comparing burn-ins and lags": "whole/choices.py",
    "the report": "mcmc_check/report/",
    "sampling": "running/chains.py",
    "`compare`": "checks/agreement/",
    "`diagnose`": "checks/diagnostics/",
    "the rest": "",
}


def profiled() -> dict[str, float]:
    """Run the command here, while a thread looks at its stack every 10 ms."""
    seconds, watched, done = (
        defaultdict[str, float](float),
        threading.get_ident(),
        threading.Event(),
    )

    def watch() -> None:
        last = time.perf_counter()
        while not done.wait(0.01):
            frames = traceback.walk_stack(sys._current_frames()[watched])
            stack = " ".join(f"{f.f_code.co_filename}:{f.f_code.co_name}" for f, _ in frames)
            before, last = last, time.perf_counter()
            seconds[next(name for name, mark in PHASES.items() if mark in stack)] += last - before

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    with suppress(SystemExit):
        runpy.run_module("mcmc_check", run_name="__main__")
    done.set()
    watcher.join()
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        empty = dict.fromkeys(("MCMC_CHECK_CACHE", "NUMBA_CACHE_DIR"), folder)
        environment = os.environ | empty | {"PYTENSOR_FLAGS": f"base_compiledir={folder}"}
        command = [sys.executable, "-m", "benchmarks.phases", *RUN, "--out", folder]
        outputs = [subprocess.check_output(command, env=environment) for _ in ("cold", "warm")]
    runs = [Counter(json.loads(output.splitlines()[-1])) for output in outputs]
    rows = [[name, *(f"{run[name]:.1f}" for run in runs)] for name in PHASES]
    totals = ["all", *(f"{run.total():.1f}" for run in runs)]
    print_table(["Phase", "Cold, s", "Warm, s"], [*rows, totals])


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(profiled()))
    else:
        main()
