"""`mcmc-check diagnose` and `mcmc-check compare`, which read files of draws."""

from pathlib import Path
from typing import Annotated

from typer import Option

import mcmc_check as mc
from mcmc_check.cli import options, output
from mcmc_check.cli.user_code import find_data, find_model
from mcmc_check.core import InputError, arguments


def diagnose(
    draws: options.DrawFiles,
    out: options.Out = options.DEFAULT_OUT,
    burn_in: options.BurnIn = 0,
    lag: options.Lag = 1,
    var_names: options.VarNames = None,
    exchangeable: options.Exchangeable = None,
    precision: Annotated[
        float, Option(help="The Monte Carlo error wanted for each mean, in posterior sd.")
    ] = 0.05,
    superchains: Annotated[
        int | None,
        Option(min=2, help="The number of groups of consecutive chains that share a start."),
    ] = None,
    resampled: options.Resampled = False,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
) -> None:
    """Look for signs of non-convergence in files of draws.

    The result also recommends a burn-in and a lag.

    Example: mcmc-check diagnose output_1.csv output_2.csv --burn-in 500
    """
    output.prepare(out)
    result = mc.diagnose(
        options.read_run(draws, encoding, resampled, columns, burn_in=0, lag=1),
        var_names=options.names(var_names),
        exchangeable=options.names(exchangeable),
        burn_in=burn_in,
        lag=lag,
        precision=precision,
        superchains=superchains,
    )
    result.subject = options.described(draws)
    output.finish(result, out)


def compare(
    draws: options.DrawFiles,
    reference: Annotated[
        list[Path] | None, Option(metavar="REF...", help="The files of draws to compare with.")
    ] = None,
    model: Annotated[
        str | None,
        Option(
            metavar="module:model",
            help="A model with a density, or a PyMC model, to compare with instead.",
        ),
    ] = None,
    data: options.DataFile = None,
    out: options.Out = options.DEFAULT_OUT,
    burn_in: options.BurnIn = 0,
    lag: options.Lag = 1,
    rename: Annotated[
        list[str] | None,
        Option(
            metavar="OLD=NEW",
            help="Rename a variable of the draws or the reference. May be repeated.",
        ),
    ] = None,
    var_names: options.VarNames = None,
    exchangeable: options.Exchangeable = None,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    resampled: options.Resampled = False,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
    reference_columns: Annotated[
        list[str] | None,
        Option(
            "--reference-column",
            metavar="NAME=ROLE",
            help="Like --column, for the reference's files.",
        ),
    ] = None,
    evaluations: options.Evaluations = arguments.EVALUATIONS,
    seed: options.Seed = None,
    workers: options.Workers = None,
) -> None:
    """Compare files of draws with other draws or a model.

    The draws may come from any tool. A model needs a density.

    Example: mcmc-check compare CODAchain*.txt --reference stan_*.csv --rename sigma=tau

    Example: mcmc-check compare chain_*.csv --model my_model.py:model --data data.json
    """
    from mcmc_check.checks.compare import compare_and_diagnose
    from mcmc_check.draws.convert import as_draws

    if bool(reference) == bool(model):
        raise InputError("Give either --reference or --model.")
    if data and not model:
        raise InputError("--data goes with --model.")
    output.prepare(out)
    pairs = [pair.rpartition("=") for pair in options.names(rename) or []]
    if not all(old and new for old, _, new in pairs):
        raise InputError("--rename takes OLD=NEW.")
    run = options.read_run(draws, encoding, resampled, columns, burn_in, lag)
    notes: list[str] = []
    if model:
        truth = find_model(model)
    else:  # a variable on one side is one on the other
        roles = {name: role for name, role in options.roles(columns).items() if role == "variable"}
        roles |= options.roles(reference_columns)
        truth = as_draws(reference, "the reference", encoding, columns=roles)
    observed = find_data(data, truth, notes, encoding)
    output.say_notes(notes)
    result = compare_and_diagnose(
        run,
        truth,
        data=observed,
        alpha=alpha,
        tolerance=tolerance,
        rename={old: new for old, _, new in pairs},
        var_names=options.names(var_names),
        exchangeable=options.names(exchangeable),
        evaluations=evaluations,
        seed=seed,
        workers=workers,
    )
    against = model or options.described(reference or [])
    result.subject = f"{options.described(draws)} against {against}"
    output.finish(result, out, notes)
