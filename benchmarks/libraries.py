"""Writes docs/libraries.md: a verdict on each kernel of PyMC, emcee, BlackJAX and NumPyro."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import blackjax
import emcee
import jax
import numpy as np
import pymc as pm
from numpyro import infer

import mcmc_check as mc
from mcmc_check.adapters.binding import Adapter
from mcmc_check.core import Array, Result

PAGE = Path(__file__).parents[1] / "docs/libraries.md"
INTRODUCTION = """# Results on real libraries

`python -m benchmarks.libraries` writes this page, with `effort="quick"`, a fresh seed and one core.
Kernels for real numbers are run on [the ten targets](methods/kernels.md#the-targets), and the
others on a small discrete model. A target is resolved if an error of 0.25 sd would have shown on
it. A fail is printed only if a long run, made by the library alone, confirms it.

| Library | Kernel | Verdict | Resolved | Seconds |
| --- | --- | --- | --- | --- |
"""
_BEYOND_CHANCE = 6  # standard errors


class LongRun(NamedTuple):
    series: Callable[[], Array]  # whose mean should be `truth`; the first axis is time
    truth: float
    quantity: str


class Entry(NamedTuple):
    library: str
    name: str
    check: Callable[..., Result]
    long_run: LongRun | None = None


def on_targets(adapter: Adapter) -> Callable[..., Result]:
    return partial(mc.validate_kernel, adapter)


def of_pymc() -> Iterator[Entry]:
    for kind in (
        pm.Metropolis,
        pm.DEMetropolis,
        pm.DEMetropolisZ,
        pm.Slice,
        pm.HamiltonianMC,
        pm.NUTS,
    ):
        yield Entry("pymc", kind.__name__, on_targets(mc.adapters.pymc(kind)))
    with pm.Model() as flags:
        z = pm.Bernoulli("z", 0.4, shape=3)
        pm.Normal("y", z + z.sum() / 2, 1, observed=np.zeros(3))
    with pm.Model() as labels:
        pm.Normal("y", pm.Categorical("z", [0.2, 0.3, 0.5], shape=2).cumsum(), 1, observed=[0, 1])
    with pm.Model() as mixed:
        mean = pm.Bernoulli("z", 0.4) + pm.Normal("mu")
        pm.Normal("y", mean, pm.Gamma("sigma", 4, 4), observed=np.zeros(3))
    for kind in (pm.BinaryMetropolis, pm.BinaryGibbsMetropolis):
        yield Entry("pymc", kind.__name__, partial(mc.validate, mc.adapters.pymc(kind), flags))
    for proposal in ("uniform", "proportional"):
        adapter = mc.adapters.pymc(pm.CategoricalGibbsMetropolis, proposal=proposal)
        alone = LongRun(partial(_last_of_three, proposal), 0.7, "the frequency of a category")
        name = f"CategoricalGibbsMetropolis, {proposal}"
        yield Entry("pymc", name, partial(mc.validate, adapter, labels), alone)
    compound = mc.adapters.pymc(lambda model: pm.Slice([model["mu"], model["sigma"]]))
    yield Entry("pymc", "CompoundStep", partial(mc.validate, compound, mixed))


def _last_of_three(proposal: str) -> Array:
    with pm.Model():
        step = pm.CategoricalGibbsMetropolis(
            [pm.Categorical("z", [0.1, 0.2, 0.7])], proposal=proposal
        )
        run = pm.sample(40_000, step=step, chains=1, progressbar=False)
    return np.asarray(run["posterior"]["z"][0] == 2)


def of_emcee() -> Iterator[Entry]:
    def squares(move: emcee.moves.Move) -> Array:
        sampler = emcee.EnsembleSampler(
            16, 3, lambda x: -(x * x).sum(1) / 2, moves=move, vectorize=True
        )
        sampler.run_mcmc(np.random.default_rng().normal(size=(16, 3)), 30_000)
        return np.asarray(sampler.get_chain(discard=2000) ** 2)

    def walk(x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        return x + random.normal(size=x.shape) * 2 / x.shape[1] ** 0.5, np.zeros(len(x))

    moves = emcee.moves
    for move in [
        *(moves.StretchMove(), moves.WalkMove(3), moves.KDEMove(), moves.DEMove()),
        *(moves.DESnookerMove(), moves.GaussianMove(1.0), moves.MHMove(walk)),
    ]:
        check = on_targets(mc.adapters.emcee(move))
        alone = LongRun(partial(squares, move), 1, "the variance of a normal in three dimensions")
        yield Entry("emcee", type(move).__name__, check, alone)


def of_jax() -> Iterator[Entry]:
    def walk(log_density: Callable[[Array], Array], dim: int) -> object:
        return blackjax.rmh(
            log_density, lambda key, x: x + jax.random.normal(key, x.shape) * 2 / dim**0.5
        )

    for name, adapter in {
        "rmh": mc.adapters.blackjax(walk),
        "mala": mc.adapters.blackjax(blackjax.mala),
        "barker": mc.adapters.blackjax(blackjax.barker),
        "hmc": mc.adapters.blackjax(blackjax.hmc, num_integration_steps=3),
        "nuts": mc.adapters.blackjax(blackjax.nuts),
    }.items():
        yield Entry("blackjax", name, on_targets(adapter))
    for kind in (infer.BarkerMH, infer.HMC, infer.NUTS):
        yield Entry("numpyro", kind.__name__, on_targets(mc.adapters.numpyro(kind)))


def confirmation(entry: Entry) -> str:
    """Raises unless the long run is wrong too, by the means of 40 batches."""
    if run := entry.long_run:
        means = np.array([batch.mean() for batch in np.array_split(run.series(), 40)])
        found, error = means.mean(), means.std(ddof=1) / np.sqrt(len(means))
        if abs(found - run.truth) > _BEYOND_CHANCE * error:
            return (
                f"\n{entry.name}, run by {entry.library} alone, gives {found:.3f} ± {error:.3f}\n"
                f"for {run.quantity}, where the truth is {run.truth:g}.\n"
            )
    raise RuntimeError(f"{entry.name} fails, but no long run confirms it.")


def judged(entry: Entry) -> tuple[str, str]:
    """Its row, and any note."""
    start = time.process_time()
    result = entry.check(effort="quick", workers=1)
    seconds, outcomes = time.process_time() - start, getattr(result, "table", {}).get("outcome")
    resolved = "its model" if outcomes is None else f"{sum(outcomes == 'pass')} targets"
    verdict = f"{result.verdict}" if result.verdict == "pass" else f"**{result.verdict}**"
    library = f"{entry.library} {version(entry.library)}"
    cells = [library, entry.name, verdict, resolved if verdict == "pass" else "", f"{seconds:.0f}"]
    print(*cells, "" if verdict == "pass" else result, flush=True)
    return f"| {' | '.join(cells)} |\n", confirmation(entry) if result.verdict == "fail" else ""


def main() -> None:
    rows, notes = zip(*map(judged, [*of_pymc(), *of_emcee(), *of_jax()]))
    PAGE.write_text("".join([INTRODUCTION, *rows, *notes]), encoding="utf-8")


if __name__ == "__main__":
    main()
