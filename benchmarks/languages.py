"""What the pipe costs beside a loop inside R, and how fast a C++ step validates."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import mcmc_check as mc
from benchmarks.common import print_table
from mcmc_check.adapters.binding import Adapter, Setting
from mcmc_check.adapters.processes.source_files import HOSTS
from mcmc_check.checks.validation.invariance import SWEEPS, invariance
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.core.arguments import ALPHA
from mcmc_check.models import ModelLike, resolve_model
from mcmc_check.running.pool import Pool

SAMPLERS = Path(__file__).parents[1] / "tests/languages/samplers"
ROUNDS = 15  # of which the fastest counts, on each side
SHAPES = {"validation": (1000, 1, SWEEPS), "a chain": (1, 3000, 1)}  # states, draws, thin

# It times the calls whenever it is sent a line, so that the two sides can take turns.
_LOOP = """
source(commandArgs(TRUE)[1])
sizes <- as.integer(commandArgs(TRUE)[-1])
updates <- step
if (is.list(updates)) step <- function(state, data) {
  for (update in updates) state <- update(state, data)
  state
}
cases <- replicate(sizes[1], simulate(), simplify = FALSE)
loop <- function() {
  for (case in cases) {
    state <- case$state
    data <- case$data
    for (sweep in seq_len(sizes[2] * sizes[3])) state <- step(state, data)
  }
}
input <- file("stdin", "r")
while (length(readLines(input, 1))) {
  start <- Sys.time()
  loop()
  cat(as.double(Sys.time() - start, units = "secs"), "\\n")
}
"""


def loop_and_pipe(file: Path, size: int, draws: int, thin: int) -> tuple[float, float]:
    """Seconds for the same calls. The pipe's run from NumPy arrays to NumPy arrays."""
    adapter, rng = mc.adapters.process(f"{file}:step"), np.random.default_rng(0)
    command = ["Rscript", "-e", _LOOP, *map(str, (file, size, draws, thin))]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with Pool(1), subprocess.Popen(command, text=True, **pipes) as peer:
        model = resolve_model(adapter.model)
        step = adapter.on_model(Setting(model, 0))
        (states, data), loop, pipe = model.simulate(rng, size), [], []
        for _ in range(ROUNDS):
            print(file=peer.stdin, flush=True)
            loop.append(float(peer.stdout.readline()))
            start = time.perf_counter()
            step.run_batch(states.columns, data, rng, draws, thin)
            pipe.append(time.perf_counter() - start)
    return min(loop), min(pipe)


class Normal:
    """The simulator of normal.cpp, with its likelihood."""

    vectorised = True

    def simulate(self, rng, size):
        mu, tau = rng.normal(size=size), rng.gamma(3, 1 / 2, size)
        y = rng.normal(mu[:, None], tau[:, None] ** -0.5, (*size, 6))
        return {"mu": mu, "tau": tau}, {"y": y}

    def log_likelihood(self, state, data):
        squares = ((data["y"] - state["mu"][:, None]) ** 2).sum(-1)
        return 3 * np.log(state["tau"]) - state["tau"] * squares / 2


def replicates_a_second(
    adapter: Adapter, given: ModelLike, replicates: int = 50_000
) -> list[float]:
    """In the fastest of five invariance tests, and over a whole `validate`."""
    with Pool(1) as pool:
        model = resolve_model(given)
        trial = Trial(adapter.on_model(Setting(model, 0)), model, Pilot.of(model, 0), 0, {})
        alone = []
        for _ in range(5):
            start = time.perf_counter()
            done = invariance(trial, pool, replicates, SWEEPS, ALPHA).replicates
            alone.append(done / (time.perf_counter() - start))
    start = time.perf_counter()
    result = mc.validate(adapter, given, replicates=replicates, seed=0, workers=1)
    return [max(alone), result.checks.invariance.replicates / (time.perf_counter() - start)]


def main() -> None:
    times = (
        (name, use, *loop_and_pipe(SAMPLERS / f"{name}.R", *shape))
        for name in ("normal", "regression", "mixture")
        for use, shape in SHAPES.items()
    )
    print_table(
        ["R sampler", "3,000 sweeps, for", "A loop in R, ms", "Through the pipe, ms", "Added"],
        (
            [n, use, f"{1e3 * a:.1f}", f"{1e3 * b:.1f}", f"{b / a - 1:.0%}"]
            for n, use, a, b in times
        ),
    )
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "normal"), SAMPLERS / "normal.cpp"
        subprocess.run(["g++", "-O2", "-std=c++17", "-I", HOSTS, source, "-o", program], check=True)
        adapter = mc.adapters.process([program])
        print_table(
            ["C++ step, model in", "Replicates a second: invariance test", "All of `validate`"],
            (
                [name, *(f"{round(rate, -3):,.0f}" for rate in replicates_a_second(adapter, model))]
                for name, model in {"C++": adapter.model, "NumPy": Normal()}.items()
            ),
        )


if __name__ == "__main__":
    main()
