"""The reference, from the package itself. It replaces each `<!-- generated: NAME -->` in a page."""

import inspect
import re
from collections.abc import Iterator
from itertools import groupby

import typer
from sphinx.application import Sphinx
from typer.core import TyperCommand, TyperGroup

import mcmc_check as mc
import reference_models
from mcmc_check.cli.main import app as command_line
from mcmc_check.core.explanations import explanations, glossary


def api() -> Iterator[str]:
    for module in (mc, mc.adapters, mc.testing, mc.samplers, reference_models):
        yield f"## `{module.__name__}`"
        public = {name: getattr(module, name) for name in module.__all__}
        functions = [name for name, thing in public.items() if inspect.isfunction(thing)]
        classes = [name for name, thing in public.items() if inspect.isclass(thing)]
        yield from (_rst(f".. autofunction:: {module.__name__}.{name}") for name in functions)
        yield from (_rst(f".. autoclass:: {module.__name__}.{n}\n   :members:") for n in classes)


def _rst(directive: str) -> str:
    return f"```{{eval-rst}}\n{directive}\n```"


def commands() -> Iterator[str]:
    yield from _command(typer.main.get_command(command_line), "mcmc-check")


def _command(command: TyperCommand | TyperGroup, line: str) -> Iterator[str]:
    if isinstance(command, TyperGroup):
        for name, each in command.commands.items():
            yield from _command(each, f"{line} {name}")
        return
    context = typer.Context(command)
    yield f"## {line.partition(' ')[2]}"
    yield f"`{' '.join([line, *command.collect_usage_pieces(context)])}`"
    yield re.sub(r"^Example: (.*)", r"Example: `\1`", command.help or "", flags=re.M)
    for parameter in command.params:
        if record := parameter.get_help_record(context):
            yield f"`{record[0]}`\n: {record[1]}"


def findings() -> Iterator[str]:
    for group, entries in groupby(explanations().items(), lambda item: item[1].group):
        yield f"## {group}"
        for code, entry in entries:
            yield f"### `{code}`"
            yield f"**{entry.title}.** {entry.meaning}"
            yield f"*What to do.* {entry.advice}"


def terms() -> Iterator[str]:
    for term, definition in glossary().items():
        yield f"**{term}**\n: {definition}"


_PARTS = {"api": api, "commands": commands, "findings": findings, "glossary": terms}


def _fill(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = re.sub(
        r"<!-- generated: (\w+) -->", lambda mark: "\n\n".join(_PARTS[mark[1]]()), source[0]
    )


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
