"""`mcmc-check check`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import mcmc_check as mc
from mcmc_check.cli import options, output
from mcmc_check.cli.cluster import cluster
from mcmc_check.cli.run import write_draws
from mcmc_check.cli.user_code import find, find_data, find_model, find_step, is_code_not_file
from mcmc_check.core import arguments


def check(
    step: options.StepName,
    model: options.ModelName,
    data: options.DataFile = None,
    init: Annotated[
        str | None, Option(metavar="FILE|module:dict", help="A start for the chains, as in --data.")
    ] = None,
    reference: Annotated[
        list[str] | None,
        Option(metavar="REF...", help="Files of draws, module:name, exact or pymc."),
    ] = None,
    validate: Annotated[bool, Option(help="Test it on simulated data too.")] = True,
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    chains: options.Chains = 4,
    draws: options.Draws = 2000,
    warmup: options.Warmup = 500,
    budget: options.Budget = 100_000,
    replicates: options.Replicates = 20_000,
    evaluations: options.Evaluations = arguments.EVALUATIONS,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    encoding: options.Encoding = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Check your own sampler on your own data, against its model's density or a reference.

    Example: mcmc-check check my_sampler:step --model my_sampler:model --data data.json
    """
    output.prepare(out)
    notes: list[str] = []
    story = find_model(model)
    sampler, observed = find_step(step, story), find_data(data, story, notes, encoding)
    start = init and find_data(init, None, notes, encoding)
    if notes:
        output.say("\n".join(notes))
    with cluster(scheduler) as executor, output.resumable(out) as checkpoint:
        result = mc.check(
            sampler,
            story,
            observed,
            alpha=alpha,
            tolerance=tolerance,
            chains=chains,
            draws=draws,
            warmup=warmup,
            budget=budget,
            replicates=replicates,
            validate=validate,
            reference=_reference(reference),
            evaluations=evaluations,
            init=start,
            seed=seed,
            workers=workers,
            executor=executor,
            checkpoint=checkpoint,
        )
    result.subject = f"{step} against {model}" + (f", on {Path(data).name}" if data else "")
    write_draws(result, out)
    output.finish(result, out, notes)


def _reference(words: list[str] | None) -> Any:
    if not words or len(words) > 1:
        return list(map(Path, words)) if words else None
    return find(words[0]) if is_code_not_file(words[0]) else words[0]
