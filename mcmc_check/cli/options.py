"""The options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

DEFAULT_OUT = Path("mcmc-check-report")

Out = Annotated[Path, Option(metavar="DIR", help="Where report.html and result.json go.")]
Seed = Annotated[int | None, Option(min=0, help="Makes the run repeatable. Default: a fresh one.")]
Alpha = Annotated[float, Option(help="The most that a right sampler's chance of failing may be.")]
Tolerance = Annotated[float, Option(help="The error, in posterior sd, that a pass rules out.")]
Workers = Annotated[int | None, Option(min=1, help="Processes. Default: all cores, if it helps.")]
Replicates = Annotated[int, Option(min=1, help="Simulated data sets for the invariance test.")]
Encoding = Annotated[str | None, Option(help="Of the input, if it is not UTF-8 or UTF-16.")]
