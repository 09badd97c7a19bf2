"""`mcmc-check`, and its exit statuses."""

import signal
import sys
import traceback
import warnings
from pathlib import Path
from typing import Annotated

import typer

from mcmc_check.cli import baseline, demo, languages, options, output
from mcmc_check.cli.compare import compare, diagnose
from mcmc_check.cli.explain import explain
from mcmc_check.cli.run import check, run
from mcmc_check.cli.validate import calibrate, validate, validate_kernel
from mcmc_check.core import InputError
from mcmc_check.core.version import __version__
from mcmc_check.report.folder import record_error, remove_outputs
from mcmc_check.report.terminal import harmless

BAD_INPUT = 2
OUR_FAULT = 70  # never 1, which would read as a verdict
TERMINATED = 143
_LISTS = {"check": "--reference", "compare": "--reference", "run": "--evidence"}  # by command
_PRINTERS = (explain, languages.header, languages.testthat)  # commands that write no report

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (demo.demo, check, run, compare, diagnose, validate, validate_kernel, calibrate):
    app.command()(command)
for printer in _PRINTERS:
    app.command()(printer)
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
        flagged += [str(option), word] if listing and is_value and before != option else [word]
    return flagged


def _show_warning(
    message: Warning | str, kind: type[Warning], file: str, line: int, *_: object
) -> None:
    """Ours are sentences. One from a user's code keeps its place."""
    ours = Path(file).is_relative_to(Path(__file__).parents[1])
    text = f"mcmc-check: {message}\n" if ours else warnings.formatwarning(message, kind, file, line)
    sys.stderr.write(text)


def main() -> None:
    warnings.showwarning = _show_warning  # type: ignore[assignment]
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    words = sys.argv[1:]
    folders = _output_folders(words)
    for folder in folders:
        remove_outputs(folder)
    before = signal.signal(signal.SIGTERM, _terminate)
    try:
        status, message = _run(words)
    finally:
        signal.signal(signal.SIGTERM, before)
    if status not in output.STATUS.values():
        for folder in folders[:1]:
            record_error(folder, message)
    sys.exit(status)


def _run(words: list[str]) -> tuple[int, str]:
    """The exit status, and what went wrong if it is no verdict."""
    try:
        with languages.until_the_command_ends:
            app(_with_each_value_flagged(words), prog_name="mcmc-check")
    except SystemExit as ended:
        status = ended.code if isinstance(ended.code, int) else BAD_INPUT
        return (
            status,
            "The command's arguments were not valid."
            if status == BAD_INPUT
            else "It was interrupted.",
        )
    except _Terminated:
        status, message = TERMINATED, "terminated."
    except InputError as error:
        status, message = BAD_INPUT, harmless(str(error))
    except MemoryError:
        status, message = BAD_INPUT, "out of memory. Try fewer draws or variables."
    except Exception:
        traceback.print_exc()
        status, message = OUR_FAULT, "this is a fault in mcmc-check itself, not a verdict."
    else:
        return 0, ""
    print(f"mcmc-check: {message}", file=sys.stderr)
    return status, message


def _output_folders(words: list[str]) -> list[Path]:
    """Found before the command is parsed, as a mistake in it must leave no old verdict either."""
    if not words or words[:2] == ["baseline", "save"] or {"-h", "--help", "--version"} & set(words):
        return []
    if words[0] in (printer.__name__ for printer in _PRINTERS):
        return []
    out = options.DEFAULT_OUT
    for word, following in zip(words, [*words[1:], ""]):
        if word.partition("=")[0] == "--out":
            out = Path(word.partition("=")[2] or following or out)
    return [out, out / demo.WRONG] if words[0] == "demo" else [out]


class _Terminated(BaseException):
    """As when a CI job is cancelled. It unwinds the run, which saves its checkpoint."""


def _terminate(*_: object) -> None:
    raise _Terminated
