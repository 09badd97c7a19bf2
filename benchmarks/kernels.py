"""`validate_kernel`: the gallery's faults, the speed of batches, and the two efforts.

Name some of `gallery`, `batched`, `resolution`, `thorough` and `quick` to run only those.
"""

import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import product, starmap

import blackjax
import emcee
import numpy as np
import pymc as pm
from numpy.random import Generator

import mcmc_check as mc
from benchmarks.common import print_table
from benchmarks.gallery.kernels import FAULTY, MENDED
from mcmc_check.checks.kernels.targets import BuiltInTarget
from mcmc_check.checks.kernels.validate_kernel import KernelValidation
from mcmc_check.core import Array, DataSet, Result, State

SEEDS = 10
PATIENCE = 8  # glue is stopped once it has taken this many times as long as the adapter
validate_kernel = partial(mc.validate_kernel, workers=1)


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def gallery() -> None:
    def row(fault: str) -> list[object]:
        runs = [timed(partial(validate_kernel, FAULTY[fault])) for _ in range(SEEDS)]
        fails = sum(result.verdict == "fail" for result, _ in runs)
        seconds = np.median([seconds for _, seconds in runs])
        twin = validate_kernel(MENDED[fault], list(mc.targets)[:3], effort="quick").verdict
        return [fault, f"{fails} of {SEEDS}", f"{seconds:.0f}", twin]

    print_table(["Fault", "Fails", "Median seconds", "Mended, on three targets"], map(row, FAULTY))


def walk(x: Array, target: BuiltInTarget, rng: Generator, variance: float = 1) -> Array:
    """On a normal target, this samples one whose variance is that many times as large."""
    y = x + 2.4 / np.sqrt(target.dim) * rng.normal(size=x.shape)
    gain = (target.log_density(y) - target.log_density(x)) / variance
    return np.where((gain > -rng.standard_exponential(len(x)))[:, None], y, x)


def batched() -> None:
    def row(name: str, kernel: object) -> list[object]:
        result, seconds = timed(partial(validate_kernel, kernel, "correlated", replicates=10**6))
        assert isinstance(result, KernelValidation)
        replicates, sweeps = result.table[["replicates", "sweeps"]].iloc[0]
        return [name, sweeps, f"{round(replicates / seconds, -3):,.0f}"]

    mala = mc.adapters.blackjax(lambda log_density: blackjax.mala(log_density, 0.5))
    kernels = {"A random walk, by `mc.batched`": mc.batched(walk), "BlackJAX's MALA": mala}
    print_table(
        ["Kernel", "Sweeps each", "Replicates a second"], map(row, kernels, kernels.values())
    )


def resolution() -> None:
    """A target that is wider, or shifted, by just what a quick pass says that it would see."""

    def row(name: str, kind: str) -> list[object]:
        target, run = mc.targets[name], partial(validate_kernel, targets=name, effort="quick")
        draws = target.draw(np.random.default_rng(), 100_000)
        size, first = run(mc.batched(walk)).resolution, np.eye(target.dim)[0]
        scale, shift = (1 + size * first, 0) if kind == "sd" else (1, size * first * draws.std(0))
        centre = draws.mean(0)

        def wrong(x: Array, target: BuiltInTarget, rng: Generator) -> Array:
            plain = (x - centre - shift) / scale + centre
            return np.asarray(x + (walk(plain, target, rng) - plain) * scale)

        return [name, kind, sum(run(mc.batched(wrong)).verdict == "fail" for _ in range(50))]

    cases = product(["normal", "two modes", "skewed", "heavy-tailed", "banana"], ["mean", "sd"])
    print_table(["Target", "Error in", "Fails of 50"], starmap(row, cases))


def thorough() -> None:
    def row(variance: float, effort: str | None) -> list[object]:
        kernel = mc.batched(partial(walk, variance=variance))
        result, seconds = timed(partial(validate_kernel, kernel, effort=effort))
        return [f"{variance - 1:.1%}", effort or "default", result.verdict, f"{seconds:.0f}"]

    runs = [(1.004, None), *[(1.004, "thorough")] * 3]
    print_table(["Variance too large by", "Effort", "Verdict", "Seconds"], (row(*r) for r in runs))


def _slice_by_hand() -> tuple[Callable[[], Result], Callable[[], Result]]:
    """A normal mean. The glue must hold the data in a `pm.Data`, and can use no transform."""
    with pm.Model() as plain:
        pm.Normal("y", pm.Normal("mu", 0, 2), 1, observed=np.ones(8))
    with pm.Model():
        held = pm.Data("held", np.ones(8))
        pm.Normal("y", pm.Normal("mu", 0, 2), 1, observed=held)
        method = pm.Slice()
    method.stop_tuning()

    def step(state: State, data: DataSet, rng: Generator) -> State:
        held.set_value(data["y"])  # type: ignore[index]
        method.set_rng(rng)
        return dict(method.step({"mu": np.asarray(state["mu"])})[0])

    mc.validate(step, plain, replicates=50, workers=1)  # so that neither pays to compile the model
    adapted = partial(mc.validate, mc.adapters.pymc(pm.Slice), plain, effort="quick", workers=1)
    return partial(mc.validate, step, plain, workers=1), adapted


def _stretch_by_hand() -> tuple[Callable[[], Result], Callable[[], Result]]:
    """The glue's state is 16 walkers on one normal target. The adapter gets all ten targets."""
    move = emcee.moves.StretchMove()

    def densities(x: Array) -> tuple[Array, None]:
        return -(x * x).sum(-1) / 2, None

    def step(state: State, data: DataSet, rng: Generator) -> State:
        target = emcee.model.Model(None, densities, map, np.random.RandomState(rng.bit_generator))
        start = emcee.State(state["x"].copy(), log_prob=densities(state["x"])[0])
        return {"x": move.propose(target, start)[0].coords}

    model = mc.Model(
        lambda rng: ({"x": rng.normal(size=(16, 3))}, {}), lambda s: densities(s["x"])[0].sum()
    )
    adapted = partial(validate_kernel, mc.adapters.emcee(move), effort="quick")
    return partial(mc.validate, step, model, workers=1), adapted


def quick() -> None:
    def row(name: str, glued: Callable[[], Result], adapted: Callable[[], Result]) -> list[object]:
        result, seconds = timed(adapted)
        signal.signal(signal.SIGPROF, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_PROF, PATIENCE * seconds)
        try:
            by_hand = f"{timed(glued)[1]:.1f}"
        except KeyboardInterrupt:
            by_hand = f"over {PATIENCE * seconds:.0f}"
        signal.setitimer(signal.ITIMER_PROF, 0)
        return [name, by_hand, f"{seconds:.1f}", result.verdict]

    cases = {"PyMC's Slice": _slice_by_hand, "emcee's StretchMove": _stretch_by_hand}
    print_table(
        ["Sampler", "Glue and defaults, s", "Adapter, quick, s", "Verdict"],
        (row(name, *make()) for name, make in cases.items()),
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (gallery, batched, resolution, thorough, quick)}
    for name in sys.argv[1:] or studies:
        studies[name]()
