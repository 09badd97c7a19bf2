"""Samplers and models in other languages: finding them, and printing what they include."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

from typer import Option

from mcmc_check.cli import options
from mcmc_check.core import InputError, arguments

if TYPE_CHECKING:
    from mcmc_check.adapters.processes.adapter import Process
    from mcmc_check.adapters.processes.source_files import SourceFile

# Compiling can be slow, so the child that is asked what it offers is kept for the run.
until_the_command_ends = ExitStack()

Command = Annotated[
    str | None,
    Option(
        metavar='"PROGRAM ARG..."',
        help="Run a program that implements mcmc-check's protocol as the sampler.",
    ),
]
Timeout = Annotated[
    float, Option(metavar="SECONDS", help="The longest wait for R, Julia or --command to reply.")
]
Labels = Annotated[
    list[str] | None,
    Option(
        metavar="A,B|none",
        help=(
            "The labels that count from 0 in the model but from 1 in the sampler. Default: detect "
            "them."
        ),
    ),
]


def script_in(spec: str | None) -> "SourceFile | None":
    from mcmc_check.adapters.processes.program import stop_children
    from mcmc_check.adapters.processes.source_files import SourceFile

    until_the_command_ends.callback(stop_children)
    return SourceFile.named_by(spec) if spec else None


def model_in(script: "SourceFile", timeout: float = arguments.TIMEOUT) -> object:
    from mcmc_check.adapters.processes.model import ProcessModel

    return ProcessModel(script.program(timeout, model=script.name))


def sampler_in(
    step: str | None,
    command: str | None = None,
    model: str | None = None,
    timeout: float = arguments.TIMEOUT,
    labels: list[str] | None = None,
) -> "tuple[Process | None, object]":
    """The sampler unless it is Python's, and the model if the same program has that too."""
    from mcmc_check.adapters.processes.adapter import adapter_for, program_of
    from mcmc_check.adapters.processes.model import ProcessModel
    from mcmc_check.adapters.processes.source_files import beside

    if (step is None) == (command is None):
        raise InputError("Give one sampler: either FILE:NAME, or --command.")
    script, theirs = script_in(step), script_in(model)
    if script:
        program = script.program(timeout, name := script.name or "step")
        if theirs:
            program = beside(program, theirs.program(timeout, model=theirs.name))
    elif command is not None:
        program, name = program_of(command, timeout), "step"
    else:
        return None, None
    names = [] if labels == ["none"] else options.names(labels)
    has_model = model in (None, command) or (script and theirs and script.path == theirs.path)
    return adapter_for(program, name, names), ProcessModel(program) if has_model else None


def header() -> None:
    """Print the header that a C++ sampler includes.

    Example: mcmc-check header > mcmc_check.hpp
    """
    _print_host("mcmc_check.hpp")


def testthat() -> None:
    """Print the testthat helper for an R package's tests.

    Example: mcmc-check testthat > tests/testthat/helper-mcmc-check.R
    """
    _print_host("helper-mcmc-check.R")


def _print_host(name: str) -> None:
    from mcmc_check.adapters.processes.source_files import HOSTS

    print((HOSTS / name).read_text(encoding="utf-8"), end="")
