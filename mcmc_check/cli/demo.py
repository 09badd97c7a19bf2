"""`mcmc-check demo`."""

from pathlib import Path
from typing import cast

import typer

import mcmc_check as mc
from mcmc_check.cli import catalogue, options, output
from mcmc_check.cli.run import write_draws
from mcmc_check.core import Data, Verdict, arguments, progress
from mcmc_check.core.model_contract import Simulator
from mcmc_check.datasets import EXAMPLES

WRONG = "wrong"  # the folder, within --out, of the second report
_SAMPLERS = {
    "collapsed": "A correct sampler",
    "repeated-words-ignored": "A wrong sampler, which forgets that words repeat in a document",
}
_CREDIT = "Word counts from Jane Austen's Emma and Persuasion, by way of R's janeaustenr."


def demo(
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    workers: options.Workers = None,
) -> None:
    """Watch a correct sampler pass and a wrong one fail.

    Both are Naive Bayes samplers, run on passages of two novels.

    Example: mcmc-check demo --out demo
    """
    from mcmc_check.running.pool import Pool

    output.prepare(out)
    seed, notes = arguments.chosen_seed(seed), [_CREDIT]
    model, data = catalogue.load("naive-bayes", EXAMPLES / "austen.csv", notes)
    output.say("\n".join(notes))
    # Two things at a time: first the two kinds of compilation, then the two checks.
    with Pool(min(Pool(workers).workers, 2)) as pool:
        with progress(["Compiling, which takes a minute the first time"], None):
            list(pool.map(_prepare, [(model, data, reference) for reference in (True, False)]))
        folders = zip(_SAMPLERS, (out, out / WRONG))
        tasks = [(name, model, data, seed, folder, notes) for name, folder in folders]
        with progress(["Checking both samplers"], None):
            outcomes = list(pool.map(_check, tasks))
    for title, (verdict, text) in zip(_SAMPLERS.values(), outcomes):
        output.say(f"\n{title}:", "bold")
        output.show(verdict, text)
    if (verdicts := [verdict for verdict, _ in outcomes]) != [Verdict.PASS, Verdict.FAIL]:
        output.say(f"\nThe demo expected pass and fail, but got {' and '.join(verdicts)}.")
        raise typer.Exit(output.STATUS[verdicts[0]] or 1)


def _prepare(model: Simulator, data: Data, reference: bool) -> None:
    """Fill the cache of the reference, or else Numba's of the samplers."""
    import numpy as np

    from mcmc_check.checks.whole.against_reference import REFERENCE_DRAWS
    from mcmc_check.reference.posterior import reference_draws

    if reference:
        reference_draws(model, data, REFERENCE_DRAWS)
        return
    rng = np.random.default_rng(0)
    state, simulated = model.simulate(rng)
    for name in _SAMPLERS:
        mc.samplers.by_name(model, name)(state, cast(Data, simulated), rng)


def _check(
    name: str, model: Simulator, data: Data, seed: int, out: Path, notes: list[str]
) -> tuple[Verdict, str]:
    result = mc.check(mc.samplers.by_name(model, name), model, data, seed=seed, workers=1)
    result.subject = f"naive-bayes, sampler {name}, on passages of Emma and Persuasion"
    write_draws(result, out)
    return result.verdict, output.write(result, out, notes)
