"""`mcmc-check validate`."""

from typing import Annotated

from typer import Option

import mcmc_check as mc
from mcmc_check.cli import options, output
from mcmc_check.cli.cluster import cluster
from mcmc_check.cli.user_code import find, find_model, find_step
from mcmc_check.core import abridged, arguments


def validate(
    step: options.StepName,
    model: options.ModelName,
    conditionals: Annotated[
        str | None, Option(metavar="module:dict", help="Log conditional densities, by name.")
    ] = None,
    statistics: options.Statistics = None,
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    replicates: options.Replicates = 20_000,
    sweeps: Annotated[
        int | None, Option(min=1, help="In a replicate. Default: 3, or more.")
    ] = None,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Test a sampler on data simulated from its model, and say which update is wrong.

    Example: mcmc-check validate my_sampler:updates --model my_sampler:model
    """
    output.prepare(out)
    story = find_model(model)
    with cluster(scheduler) as executor, output.resumable(out) as checkpoint:
        result = mc.validate(
            find_step(step, story),
            story,
            alpha=alpha,
            tolerance=tolerance,
            replicates=replicates,
            sweeps=sweeps,
            conditionals=find(conditionals) if conditionals else None,
            statistics=find(statistics) if statistics else None,
            seed=seed,
            workers=workers,
            executor=executor,
            checkpoint=checkpoint,
        )
    result.subject = f"{step} against {model}"
    output.say(f"Model: {abridged(repr(story))}")
    output.finish(result, out)
