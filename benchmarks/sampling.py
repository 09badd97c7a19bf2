"""What `mc.sample` with warm-up costs over the bare kernel, for each built-in sampler.

Both make the same number of sweeps, in CPU time on one core. `mc.sample` is asked once for the
labels alone, and once for everything, less the time to draw back what the step integrates out.
Name some models to run only those.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mcmc_check as mc
from benchmarks.common import print_table
from benchmarks.peers import messages, topics
from mcmc_check.cli import catalogue
from reference_models import HDP, LDA, BayesNet, Coin

_SECONDS = 0.7  # about how long the kernel runs
_MOST_SWEEPS = 400_000
_DRAWN_BACK = 500_000  # numbers at a time


def cases() -> Iterator[tuple[str, Any, Any]]:
    yield "coin", Coin(), {"tosses": np.arange(100) % 2}
    yield "bayes-net, alarm", BayesNet.alarm(), {}
    if messages.FILE.exists():
        yield "naive-bayes, SMS", messages.MODEL, messages.messages(5000)
    for story, name in [("gaussian-mixture", "faithful"), ("dp-mixture", "galaxies")]:
        yield f"{story}, {name}", *catalogue.load(story, Path(name), [])
    yield "lda, Reuters", LDA(20, 0.1, 0.01), {"counts": topics.reuters(1)}
    yield "hdp, Reuters", HDP(1, 1, 0.5), {"counts": topics.reuters(1)}


def seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def row(story: str, model: Any, data: Any, name: str) -> list[object]:
    step, data, rng = mc.samplers.by_name(model, name), model.prepare(data), np.random.default_rng()
    sample = partial(mc.sample, step, model, data, chains=1, workers=1)
    first = model.initial_state(data, rng) if hasattr(model, "initial_state") else {"p": 0.5}
    start = {variable: np.asarray(value)[None] for variable, value in first.items()}
    labels = ["z"] if "z" in first else None
    sample(warmup=2, draws=2, var_names=labels)  # compiles
    kernel = partial(step.run_chains, start, data, rng)

    def bare_kernel(sweeps: int) -> object:
        """The conjugate sampler has no use for sweeps that are not kept, and skips them."""
        return kernel(sweeps, 1) if name == "conjugate" else kernel(1, sweeps)

    sweeps = 20
    while sweeps < _MOST_SWEEPS and (taken := seconds(partial(bare_kernel, sweeps))) < _SECONDS / 8:
        sweeps *= 4
    sweeps = min(int(sweeps * _SECONDS / taken), _MOST_SWEEPS)
    bare = seconds(partial(bare_kernel, sweeps))
    run = partial(sample, warmup=sweeps // 2, draws=sweeps - sweeps // 2, init=first)
    some, whole = seconds(partial(run, var_names=labels)), seconds(run)
    if hasattr(model, "complete"):
        count = min(max(_DRAWN_BACK // sum(map(np.size, first.values())), 1), sweeps)
        path = {variable: values[0] for variable, values in kernel(count, 1).items()}
        if path.keys() < first.keys():
            whole -= seconds(partial(model.complete, path, data, rng)) * sweeps / count
    return [story, name, f"{sweeps:,}", f"{bare:.3f}", f"{some / bare:.2f}", f"{whole / bare:.2f}"]


if __name__ == "__main__":
    chosen = (case for case in cases() if any(word in case[0] for word in sys.argv[1:] or [""]))
    print_table(
        ["Model", "Sampler", "Sweeps", "Kernel, s", "Labels, times that", "Everything, times that"],
        (row(*case, name) for case in chosen for name in mc.samplers.names(case[1])),
    )
