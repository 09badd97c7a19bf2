"""Printing a result, writing its files, and turning its verdict into an exit status."""

import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import typer
from rich.console import Console
from rich.text import Text

from mcmc_check.core import Code, Finding, InputError, Result, Verdict
from mcmc_check.report.folder import move_aside
from mcmc_check.report.terminal import LOOK_UP, harmless, render_text

STATUS = {Verdict.PASS: 0, Verdict.FAIL: 1, Verdict.INCONCLUSIVE: 3}
_STYLES = {Verdict.PASS: "bold blue", Verdict.FAIL: "bold red", Verdict.INCONCLUSIVE: "bold yellow"}


def say(text: str, style: str = "") -> None:
    Console(soft_wrap=True).print(Text(harmless(text), style))


def say_notes(notes: list[str]) -> None:
    if notes:
        say("\n".join(notes))


def prepare(out: Path) -> None:
    """Find out before a long run, not after it, that its results have nowhere to go."""
    existing = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not existing.is_dir():
        raise InputError(f"--out {out}: {existing} is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"--out {out}: {existing} cannot be written to.")


@contextmanager
def resumable(out: Path) -> Iterator[Path]:
    """The folder for a run's checkpoints, which goes once it is empty."""
    folder = out / "checkpoint"
    try:
        yield folder
    except KeyboardInterrupt:
        if any(folder.glob("*/*.npz")):
            print("Interrupted. Run the same command again to resume.", file=sys.stderr)
        raise
    finally:
        with suppress(OSError):
            folder.rmdir()


def write(result: Result, out: Path, notes: list[str] | None = None) -> str:
    """Write the result with the command that made it. Returns its text, without `notes`."""
    words = ["mcmc-check", *sys.argv[1:]]
    if "seed" in result.settings and not any(word.startswith("--seed") for word in words):
        at = words.index("--") if "--" in words else len(words)
        words[at:at] = ["--seed", str(result.settings["seed"])]
    result.reproduce = shlex.join(words)
    text = render_text(result, min(Console().width, 100))
    result.findings += [Finding.note(Code.INPUT, note) for note in notes or []]
    text += "".join(
        f"\nA file of yours had the name of an output, so it was renamed to {p}."
        for p in move_aside(out)
    )
    result.to_json(out / "result.json")
    result.to_junit(out / "junit.xml")
    result.to_markdown(out / "summary.md")
    result.to_html(out / "report.html")
    return f"{text}\nReport: {out / 'report.html'}"


def show(verdict: Verdict, text: str) -> None:
    headline, _, rest = text.partition("\n")
    say(headline, _STYLES[verdict])
    body = Text(harmless(rest))
    body.highlight_regex(rf"(?m)\[({'|'.join(Code)})\]$|^{LOOK_UP}.*", "dim")
    Console(soft_wrap=True).print(body)


def finish(result: Result, out: Path, notes: list[str] | None = None) -> NoReturn:
    show(result.verdict, write(result, out, notes))
    raise typer.Exit(STATUS[result.verdict])
