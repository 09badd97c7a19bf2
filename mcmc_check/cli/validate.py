"""`mcmc-check validate`."""

from typing import Annotated, Any

from typer import Argument, Option

import mcmc_check as mc
from mcmc_check import arguments
from mcmc_check.cli import catalogue, options, output
from mcmc_check.cli.cluster import cluster
from mcmc_check.cli.user_code import find, find_step, is_user_code
from mcmc_check.results import abridged


def validate(
    step: Annotated[
        str, Argument(help="module:step, a function or a dict of updates; or a built-in's name.")
    ],
    model: Annotated[
        str,
        Option(metavar="NAME|module:model", help="A built-in story, an mc.Model or PyMC model."),
    ],
    conditionals: Annotated[
        str | None, Option(metavar="module:dict", help="Log conditional densities, by name.")
    ] = None,
    statistics: Annotated[
        str | None, Option(metavar="module:dict", help="More statistics to watch, by name.")
    ] = None,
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
    story = _model(model)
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


def _model(spec: str) -> Any:
    if not is_user_code(spec):
        return catalogue.default_model(spec)
    found = find(spec)
    return mc.Model.from_pymc(found) if hasattr(found, "free_RVs") else found
