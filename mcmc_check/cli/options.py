"""The options that commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from mcmc_check.core import InputError

if TYPE_CHECKING:
    from mcmc_check import draws

DEFAULT_OUT = Path("mcmc-check-report")

Out = Annotated[
    Path,
    Option(
        metavar="DIR", help="The folder for report.html, result.json, junit.xml and summary.md."
    ),
]
Seed = Annotated[
    int | None,
    Option(min=0, help="The random seed, which makes the run repeatable. Default: a new one."),
]
Alpha = Annotated[float, Option(help="The false-alarm rate of all the tests together.")]
Tolerance = Annotated[float, Option(help="The error, in posterior sd, that a pass rules out.")]
Workers = Annotated[
    int | None,
    Option(min=1, help="The number of processes. Default: one per core, if that is faster."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Replicates = Annotated[
    int, Option(min=1, help="The number of simulated data sets for the invariance test.")
]
Effort = Annotated[
    str | None,
    Option(
        metavar="quick|thorough",
        help="Do less work, for a pull request, or more, for a nightly run.",
    ),
]
Evaluations = Annotated[
    int, Option(min=1, help="The most evaluations of the model's density that one test may use.")
]
Chains = Annotated[int, Option(min=1, help="The number of chains.")]
Draws = Annotated[
    int, Option(min=1, help="The draws kept from each chain, before any extension of the run.")
]
Warmup = Annotated[int, Option(min=0, help="The sweeps of warm-up in each chain.")]
Budget = Annotated[int, Option(min=1, help="The most sweeps that a chain may be extended to.")]
StepName = Annotated[
    str | None,
    Argument(
        help="The sampler: module:step, file.R:step, file.jl:step or a built-in sampler's name."
    ),
]
ModelName = Annotated[
    str | None,
    Option(
        metavar="NAME|module:model|FILE",
        help=(
            "A built-in model's name, an mc.Model or PyMC model, or an R or Julia file. A sampler "
            "in another language may define its own model."
        ),
    ),
]
DataFile = Annotated[
    str | None,
    Option(
        metavar="FILE|module:dict",
        help="Your data: a JSON file, a table with a header, or an .npz file.",
    ),
]
Statistics = Annotated[
    str | None,
    Option(
        metavar="module:dict",
        help="A dict of extra test statistics, each a function of (state, data).",
    ),
]
Encoding = Annotated[
    str | None, Option(help="The input's text encoding, if it is not UTF-8 or UTF-16.")
]
DrawFiles = Annotated[list[Path], Argument(help="The files of one run, or a folder of them.")]
BurnIn = Annotated[int, Option(min=0, help="Draws to drop from the start of each chain.")]
Lag = Annotated[int, Option(min=1, help="Keep one draw in this many.")]
Resampled = Annotated[
    bool, Option("--resampled", help="Each chain is one repetition of a particle method.")
]
VarNames = Annotated[list[str] | None, Option(metavar="A,B", help="Use only these variables.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="NAME=ROLE",
        help="What a column is: variable, ignored, chain, iteration, warmup, count, log_weight, "
        "lp or diverging. May be repeated.",
    ),
]
Exchangeable = Annotated[
    list[str] | None, Option(metavar="A,B", help="A mixture's variables, whose labels may switch.")
]


def names(given: list[str] | None) -> list[str] | None:
    """An option may be repeated, or list names with commas outside any brackets."""
    return given and [name.strip() for text in given for name in re.split(r",(?![^\[]*\])", text)]


def roles(given: list[str] | None) -> dict[str, str]:
    pairs = [pair.rpartition("=") for pair in given or []]
    if not all(name and role for name, _, role in pairs):
        raise InputError("--column takes NAME=ROLE.")
    return {name: role for name, _, role in pairs}


def subject(sampler: str | None, model: str | None) -> str:
    return f"{sampler} against {model or 'its own model'}"


def described(paths: list[Path]) -> str:
    return f"{paths[0].name} and {len(paths) - 1} more" if len(paths) > 1 else paths[0].name


def read_run(
    paths: DrawFiles, encoding: Encoding, resampled: bool, columns: Columns, burn_in: int, lag: int
) -> "draws.Draws":
    from mcmc_check.draws.convert import as_draws, thinned

    return thinned(as_draws(paths, "the draws", encoding, resampled, roles(columns)), burn_in, lag)
