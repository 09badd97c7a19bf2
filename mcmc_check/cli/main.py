"""`mcmc-check`, and its exit statuses."""

import sys
import traceback
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from mcmc_check import __version__
from mcmc_check.cli import baseline, calibrate, check, compare, demo, diagnose, run, validate
from mcmc_check.errors import InputError

BAD_INPUT = 2
OUR_FAULT = 70  # never 1, which would read as a verdict
_LISTS = {"check": "--reference", "compare": "--reference", "run": "--evidence"}  # by command

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    demo.demo,
    check.check,
    run.run,
    compare.compare,
    diagnose.diagnose,
    validate.validate,
    calibrate.calibrate,
):
    app.command()(command)
app.add_typer(baseline.app, name="baseline")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mcmc-check {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Is your MCMC sampler right, where is it wrong, and how should it be run?

    Exit status: 0 pass, 1 fail, 2 bad input or usage, 3 inconclusive.

    Example: mcmc-check demo
    """


def _with_each_value_flagged(words: list[str]) -> list[str]:
    """Click's options take one value, so `--reference a b` becomes two of them."""
    option = _LISTS.get(words[0] if words else "")
    flagged, listing = [], False
    for before, word in zip(["", *words], words):
        is_value = not word.startswith("-") and (option != "--evidence" or "=" in word)
        listing = word.partition("=")[0] == option or (listing and is_value)
        flagged += [str(option)] * (listing and is_value and before != option) + [word]
    return flagged


def _show_warning(message: Any, kind: type[Warning], file: str, line: int, *_: Any) -> None:
    """Ours are sentences. One from a user's code keeps its place."""
    ours = Path(file).is_relative_to(Path(__file__).parents[1])
    text = f"mcmc-check: {message}\n" if ours else warnings.formatwarning(message, kind, file, line)
    sys.stderr.write(text)


def main() -> None:
    warnings.showwarning = _show_warning  # type: ignore[assignment]
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(_with_each_value_flagged(sys.argv[1:]), prog_name="mcmc-check")
    except InputError as error:
        from mcmc_check.report.terminal import harmless

        print(f"mcmc-check: {harmless(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except MemoryError:
        print("mcmc-check: out of memory. Try fewer draws or variables.", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except Exception:
        traceback.print_exc()
        print("mcmc-check: this is a fault in mcmc-check itself, not a verdict.", file=sys.stderr)
        sys.exit(OUR_FAULT)
