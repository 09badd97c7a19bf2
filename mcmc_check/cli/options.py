"""The options that commands share."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_OUT = Path("mcmc-check-report")

Out = Annotated[
    Path, Option(metavar="DIR", help="For report.html, result.json, junit.xml and summary.md.")
]
Seed = Annotated[int | None, Option(min=0, help="Makes the run repeatable. Default: a fresh one.")]
Alpha = Annotated[float, Option(help="The most that a right sampler's chance of failing may be.")]
Tolerance = Annotated[float, Option(help="The error, in posterior sd, that a pass rules out.")]
Workers = Annotated[int | None, Option(min=1, help="Processes. Default: all cores, if it helps.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Replicates = Annotated[int, Option(min=1, help="Simulated data sets for the invariance test.")]
Encoding = Annotated[str | None, Option(help="Of the input, if it is not UTF-8 or UTF-16.")]
DrawFiles = Annotated[list[Path], Argument(help="The files of one run, or a folder of them.")]
BurnIn = Annotated[int, Option(min=0, help="Draws to drop from the start of each chain.")]
Lag = Annotated[int, Option(min=1, help="Keep one draw in this many.")]
Resampled = Annotated[
    bool, Option("--resampled", help="Each chain is one repetition of a particle method.")
]
VarNames = Annotated[list[str] | None, Option(metavar="A,B", help="Only these variables.")]
Exchangeable = Annotated[
    list[str] | None, Option(metavar="A,B", help="A mixture's variables, whose labels may switch.")
]


def names(given: list[str] | None) -> list[str] | None:
    """An option may be repeated, or list names with commas outside any brackets."""
    return given and [name.strip() for text in given for name in re.split(r",(?![^\[]*\])", text)]


def described(paths: list[Path]) -> str:
    return paths[0].name + f" and {len(paths) - 1} more" * (len(paths) > 1)
