"""`mcmc-check baseline save` and `mcmc-check baseline check`."""

from pathlib import Path
from typing import Annotated

import typer

import mcmc_check as mc
from mcmc_check.cli import options, output
from mcmc_check.core import InputError, arguments

File = Annotated[Path, typer.Option(metavar="FILE", help="The baseline's JSON file.")]
DEFAULT_FILE = Path("baseline.json")

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@app.callback()
def baseline() -> None:
    """Store a posterior, and compare later runs with it.

    Example: mcmc-check baseline save output_*.csv && mcmc-check baseline check output_*.csv
    """


@app.command()
def save(
    draws: options.DrawFiles,
    baseline: File = DEFAULT_FILE,
    burn_in: options.BurnIn = 0,
    lag: options.Lag = 1,
    var_names: options.VarNames = None,
    exchangeable: options.Exchangeable = None,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    resampled: options.Resampled = False,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
) -> None:
    """Summarise converged draws as a baseline.

    If this replaces a baseline, what has changed is shown.

    Example: mcmc-check baseline save long_run_*.csv --baseline schools.json
    """
    from mcmc_check.checks.baselines.update import update

    arguments.check_levels(arguments.ALPHA, tolerance)
    run = options.read_run(draws, encoding, resampled, columns, burn_in, lag)
    var_names, exchangeable = options.names(var_names), options.names(exchangeable)
    made = mc.Baseline.of(run, var_names=var_names, exchangeable=exchangeable)
    output.say("\n".join([*map(str, run.findings), update(baseline, made, run, tolerance)]))


@app.command()
def check(
    draws: options.DrawFiles,
    baseline: File = DEFAULT_FILE,
    out: options.Out = options.DEFAULT_OUT,
    burn_in: options.BurnIn = 0,
    lag: options.Lag = 1,
    var_names: options.VarNames = None,
    slowdown: Annotated[
        float | None, typer.Option(help="Fail if ESS per draw has fallen by more than this factor.")
    ] = None,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    resampled: options.Resampled = False,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
) -> None:
    """Test whether draws still agree with the baseline.

    Example: mcmc-check baseline check output_*.csv --baseline schools.json --slowdown 3
    """
    output.prepare(out)
    if not baseline.exists():
        raise InputError(f"{baseline}: no such baseline. Write it with `mcmc-check baseline save`.")
    stored = mc.Baseline.load(baseline)
    run = options.read_run(draws, encoding, resampled, columns, burn_in, lag)
    result = stored.check(
        run, alpha=alpha, tolerance=tolerance, var_names=options.names(var_names), slowdown=slowdown
    )
    result.subject = f"{options.described(draws)} against {baseline.name}"
    output.finish(result, out)
