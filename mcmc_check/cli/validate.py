"""`mcmc-check validate` and `mcmc-check calibrate`, which test on simulated data."""

from typing import Annotated

from typer import Argument, Option

import mcmc_check as mc
from mcmc_check.cli import languages, options, output
from mcmc_check.cli.cluster import run_check
from mcmc_check.cli.user_code import (
    find,
    find_data,
    find_each,
    find_sampler_and_model,
    is_user_code,
)
from mcmc_check.core import abridged, arguments


def validate(
    step: options.StepName = None,
    model: options.ModelName = None,
    conditionals: Annotated[
        str | None,
        Option(
            metavar="module:dict",
            help="A dict of log conditional densities, to check against the model.",
        ),
    ] = None,
    statistics: options.Statistics = None,
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    replicates: options.Replicates = 20_000,
    effort: options.Effort = None,
    sweeps: Annotated[
        int | None,
        Option(min=1, help="The sweeps in each replicate. Default: 3, or more for a slow sampler."),
    ] = None,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    command: languages.Command = None,
    timeout: languages.Timeout = arguments.TIMEOUT,
    labels: languages.Labels = None,
) -> None:
    """Test a sampler on data simulated from its model.

    If it is given as named updates, the result says which one is wrong.

    Example: mcmc-check validate my_sampler:updates --model my_sampler:model

    Example: mcmc-check validate sampler.R:step --model sampler.R
    """
    output.prepare(out)
    sampler, found = find_sampler_and_model(step, model, command, timeout, labels)
    code = find_each(conditionals=conditionals, statistics=statistics)
    result = run_check(mc.validate, locals(), sampler, found, **code)
    result.subject = options.subject(step or command, model)
    output.say(f"Model: {abridged(repr(found))}")
    output.finish(result, out)


def validate_kernel(
    kernel: Annotated[
        str, Argument(help="module:kernel, a function of (x, target, rng) or an adapter.")
    ],
    target: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|module:target",
            help="A target to test on. May be repeated. Default: all the built-in targets.",
        ),
    ] = None,
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    effort: options.Effort = None,
    replicates: Annotated[
        int | None, Option(min=1, help="The number of replicates for each target.")
    ] = None,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Test a general-purpose kernel on built-in targets.

    No model is needed.

    Example: mcmc-check validate-kernel my_sampler:kernel --effort quick
    """
    output.prepare(out)
    targets = [find(each) if is_user_code(each) else each for each in target or ()] or None
    result = run_check(mc.validate_kernel, locals(), find(kernel), targets)
    result.subject = kernel
    output.finish(result, out)


def calibrate(
    fit: Annotated[
        str | None,
        Argument(help="module:fit, a function of (data, rng) that returns draws; or file.R:fit."),
    ] = None,
    model: options.ModelName = None,
    given: Annotated[
        str | None, Option(metavar="FILE|module:name", help="Your own data, for posterior SBC.")
    ] = None,
    join: Annotated[
        str | None,
        Option(
            metavar="module:function", help="A function of (given, new) that joins two data sets."
        ),
    ] = None,
    statistics: options.Statistics = None,
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    replicates: Annotated[
        int, Option(min=1, help="The number of simulated data sets to fit.")
    ] = 1500,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    encoding: options.Encoding = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    command: languages.Command = None,
    timeout: languages.Timeout = arguments.TIMEOUT,
    labels: languages.Labels = None,
) -> None:
    """Test a whole fit by simulation-based calibration.

    The fit is treated as a black box that turns data into draws.

    Example: mcmc-check calibrate my_sampler:fit --model my_sampler:model
    """
    output.prepare(out)
    notes: list[str] = []
    fitter, found = find_sampler_and_model(fit, model, command, timeout, labels)
    data = find_data(given, found, notes, encoding) if given else None
    output.say_notes(notes)
    code = find_each(join=join, statistics=statistics)
    result = run_check(mc.calibrate, locals(), fitter, found, given=data, **code)
    result.subject = options.subject(fit or command, model)
    output.finish(result, out, notes)
