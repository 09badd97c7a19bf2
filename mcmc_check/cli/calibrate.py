"""`mcmc-check calibrate`."""

from typing import Annotated

from typer import Argument, Option

import mcmc_check as mc
from mcmc_check.cli import options, output
from mcmc_check.cli.cluster import cluster
from mcmc_check.cli.user_code import find, find_data, find_model
from mcmc_check.core import arguments


def calibrate(
    fit: Annotated[str, Argument(help="module:fit, a function fit(data, rng) that returns draws.")],
    model: options.ModelName,
    given: Annotated[
        str | None, Option(metavar="FILE|module:name", help="Your own data, for posterior SBC.")
    ] = None,
    join: Annotated[
        str | None, Option(metavar="module:function", help="Joins those data and new ones.")
    ] = None,
    statistics: options.Statistics = None,
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    replicates: Annotated[int, Option(min=1, help="Simulated data sets to fit.")] = 1500,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    encoding: options.Encoding = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Test a whole fit, as a black box, by simulation-based calibration.

    Example: mcmc-check calibrate my_sampler:fit --model my_sampler:model
    """
    output.prepare(out)
    notes: list[str] = []
    story = find_model(model)
    data = find_data(given, story, notes, encoding) if given else None
    if notes:
        output.say("\n".join(notes))
    with cluster(scheduler) as executor, output.resumable(out) as checkpoint:
        result = mc.calibrate(
            find(fit),
            story,
            given=data,
            join=find(join) if join else None,
            alpha=alpha,
            tolerance=tolerance,
            replicates=replicates,
            statistics=find(statistics) if statistics else None,
            seed=seed,
            workers=workers,
            executor=executor,
            checkpoint=checkpoint,
        )
    result.subject = f"{fit} against {model}"
    output.finish(result, out, notes)
