"""`mcmc-check demo`."""

import typer

import mcmc_check as mc
from mcmc_check import arguments
from mcmc_check.cli import catalogue, options, output
from mcmc_check.cli.run import publish_check
from mcmc_check.datasets import EXAMPLES

_MISTAKE = "repeated-words-ignored"
_CREDIT = "Word counts from Jane Austen's Emma and Persuasion, by way of R's janeaustenr."


def demo(
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    workers: options.Workers = None,
) -> None:
    """Watch a right Naive Bayes sampler pass and a wrong one fail, on passages of two novels.

    Example: mcmc-check demo --out demo
    """
    output.prepare(out)
    seed, notes = arguments.chosen_seed(seed), [_CREDIT]
    model, data = catalogue.load("naive-bayes", EXAMPLES / "austen.csv", notes)
    output.say("\n".join(notes))
    verdicts = []
    for name, title, folder in [
        ("collapsed", "A right sampler. The first run also compiles it, and PyMC's model.", out),
        (_MISTAKE, "A wrong one, which forgets that words repeat in a document.", out / "wrong"),
    ]:
        output.say(f"\n{title}", "bold")
        result = mc.check(
            mc.samplers.by_name(model, name), model, data, draws=1000, seed=seed, workers=workers
        )
        result.subject = f"naive-bayes, sampler {name}, on passages of Emma and Persuasion"
        publish_check(result, folder, notes)
        verdicts.append(result.verdict)
    if verdicts != ["pass", "fail"]:
        output.say(f"\nThe demo expected pass and fail, but got {' and '.join(verdicts)}.")
        raise typer.Exit(output.STATUS[verdicts[0]] or 1)
