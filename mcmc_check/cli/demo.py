"""`mcmc-check demo`."""

from functools import partial
from pathlib import Path
from typing import cast

import typer

import mcmc_check as mc
from mcmc_check.cli import catalogue, options, output
from mcmc_check.cli.run import write_draws
from mcmc_check.core import Data, Verdict, arguments
from mcmc_check.core.memory import collecting_garbage_rarely
from mcmc_check.core.model_contract import Simulator
from mcmc_check.datasets import EXAMPLES

WRONG = "wrong"  # the folder, within --out, of the second report
_SAMPLERS = {
    "collapsed": "A correct sampler",
    "repeated-words-ignored": "A wrong sampler, which forgets that words repeat in a document",
}
_CREDIT = "Word counts from Jane Austen's Emma and Persuasion, by way of R's janeaustenr."


@collecting_garbage_rarely()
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
    from mcmc_check.running.processes import in_background

    output.prepare(out)
    seed, notes = arguments.chosen_seed(seed), [_CREDIT]
    model, data = catalogue.load("naive-bayes", EXAMPLES / "austen.csv", notes)
    output.say("\n".join(notes))
    folders = zip(_SAMPLERS, (out, out / WRONG))
    right, wrong = (
        partial(_check, name, model, data, seed, folder, notes) for name, folder in folders
    )
    if Pool(workers).workers > 1 and _has_run_before(model, data):
        with in_background(right, 1) as quicker:
            second = wrong(1)
            outcomes = [quicker.result(), second]
    else:  # the first fills the caches, and has work for every core
        outcomes = [right(workers), wrong(workers)]
    for title, (verdict, text) in zip(_SAMPLERS.values(), outcomes):
        output.say(f"\n{title}:", "bold")
        output.show(verdict, text)
    if (verdicts := [verdict for verdict, _ in outcomes]) != [Verdict.PASS, Verdict.FAIL]:
        output.say(f"\nThe demo expected pass and fail, but got {' and '.join(verdicts)}.")
        raise typer.Exit(output.STATUS[verdicts[0]] or 1)


def _has_run_before(model: Simulator, data: Data) -> bool:
    from mcmc_check.models import resolve_model
    from mcmc_check.reference.instalments import REFERENCE_DRAWS, Instalments

    resolved = resolve_model(model)
    reference = Instalments(resolved, cast(Data, resolved.members.prepare(data)), 0, 1)
    return reference.is_cached(1, REFERENCE_DRAWS)


@collecting_garbage_rarely()
def _check(
    name: str,
    model: Simulator,
    data: Data,
    seed: int,
    out: Path,
    notes: list[str],
    workers: int | None,
) -> tuple[Verdict, str]:
    result = mc.check(mc.samplers.by_name(model, name), model, data, seed=seed, workers=workers)
    result.subject = f"naive-bayes, sampler {name}, on passages of Emma and Persuasion"
    write_draws(result, out)
    return result.verdict, output.write(result, out, notes)
