"""`mcmc-check explain`."""

import re
import shutil
import textwrap
from difflib import get_close_matches
from itertools import groupby
from typing import Annotated

from typer import Argument

from mcmc_check.cli import output
from mcmc_check.core import Code, InputError, listing
from mcmc_check.core.explanations import explanations, glossary


def explain(
    name: Annotated[
        list[str] | None,
        Argument(metavar="[CODE|TERM]", help="A finding's code or a term. Default: list them all."),
    ] = None,
) -> None:
    """Explain a finding's code, or define a term.

    The entry for a code says what the finding means, and what to do about it.

    Example: mcmc-check explain wrong_update
    """
    if not name:
        _list_everything()
        return
    wanted = _known(" ".join(name))
    if wanted in glossary():
        output.say(wanted, "bold")
        output.say(_wrapped(glossary()[wanted]))
        return
    entry = explanations()[Code(wanted)]
    output.say(f"{wanted}: {entry.title}", "bold")
    output.say(f"{_wrapped(entry.meaning)}\n\n{_wrapped(f'What to do: {entry.advice}')}")


def _known(given: str) -> str:
    """The code or term meant, whatever its case, separators, brackets or plural."""
    name = "_".join(re.findall(r"[a-z0-9]+", given.lower()))
    names = [*map(str, Code), *glossary()]
    for candidate in (name, name.removesuffix("s")):
        if candidate in names:
            return candidate
    near = [each for each in names if name and name in each] or get_close_matches(name, names)
    hint = f" The nearest {'is' if len(near) == 1 else 'are'} {listing(near, 6)}." if near else ""
    raise InputError(
        f"There is no finding code or term {given!r}.{hint} `mcmc-check explain` lists them all."
    )


def _list_everything() -> None:
    entries, width = explanations(), max(map(len, Code))
    for group, codes in groupby(entries, lambda code: entries[code].group):
        output.say(group, "bold")
        output.say("".join(f"  {code:{width}}  {entries[code].title}\n" for code in codes))
    output.say("Terms", "bold")
    output.say(_wrapped(", ".join(glossary()), "  "))
    output.say("\nFor any one of these, run: mcmc-check explain NAME")


def _wrapped(text: str, indent: str = "") -> str:
    width = min(shutil.get_terminal_size().columns, 100)
    return textwrap.fill(
        text, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
