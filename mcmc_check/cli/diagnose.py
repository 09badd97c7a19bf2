"""`mcmc-check diagnose`."""

from typing import Annotated

from typer import Option

import mcmc_check as mc
from mcmc_check.cli import options, output


def diagnose(
    draws: options.DrawFiles,
    out: options.Out = options.DEFAULT_OUT,
    burn_in: options.BurnIn = 0,
    lag: options.Lag = 1,
    var_names: options.VarNames = None,
    exchangeable: options.Exchangeable = None,
    precision: Annotated[float, Option(help="The error wanted of each mean, in sd.")] = 0.05,
    superchains: Annotated[
        int | None, Option(min=2, help="Groups of consecutive chains that share a start.")
    ] = None,
    resampled: options.Resampled = False,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
) -> None:
    """Look for signs of non-convergence in files of draws, and advise on burn-in and lag.

    Example: mcmc-check diagnose output_1.csv output_2.csv --burn-in 500
    """
    from mcmc_check.draws.convert import as_draws

    output.prepare(out)
    result = mc.diagnose(
        as_draws(draws, "the draws", encoding, resampled, options.roles(columns)),
        var_names=options.names(var_names),
        exchangeable=options.names(exchangeable),
        burn_in=burn_in,
        lag=lag,
        precision=precision,
        superchains=superchains,
    )
    result.subject = options.described(draws)
    output.finish(result, out)
