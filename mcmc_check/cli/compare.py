"""`mcmc-check compare`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from mcmc_check import arguments
from mcmc_check.cli import options, output
from mcmc_check.errors import InputError


def compare(
    draws: options.DrawFiles,
    reference: Annotated[list[Path], Option(metavar="REF...", help="The draws to compare with.")],
    out: options.Out = options.DEFAULT_OUT,
    burn_in: options.BurnIn = 0,
    lag: options.Lag = 1,
    rename: Annotated[
        list[str] | None, Option(metavar="OLD=NEW", help="On either side. May be repeated.")
    ] = None,
    var_names: options.VarNames = None,
    exchangeable: options.Exchangeable = None,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    resampled: options.Resampled = False,
    encoding: options.Encoding = None,
) -> None:
    """Do two sets of draws, from any tools, describe the same posterior?

    Example: mcmc-check compare CODAchain*.txt --reference stan_*.csv --rename sigma=tau
    """
    from mcmc_check.checking.files import compare_and_diagnose
    from mcmc_check.draws.convert import as_draws, thinned

    output.prepare(out)
    pairs = [pair.rpartition("=") for pair in options.names(rename) or []]
    if not all(old and new for old, _, new in pairs):
        raise InputError("--rename takes OLD=NEW.")
    result = compare_and_diagnose(
        thinned(as_draws(draws, encoding=encoding, resampled=resampled), burn_in, lag),
        as_draws(reference, "the reference", encoding),
        alpha=alpha,
        tolerance=tolerance,
        rename={old: new for old, _, new in pairs},
        var_names=options.names(var_names),
        exchangeable=options.names(exchangeable),
    )
    result.subject = f"{options.described(draws)} against {options.described(reference)}"
    output.finish(result, out)
