"""Keeping a folder of reports true to its last run. It loads nothing heavy."""

import re
from contextlib import suppress
from html import escape
from itertools import count
from pathlib import Path

from mcmc_check.core import InputError, write_text
from mcmc_check.core.files import remove_abandoned_parts

# How each file of ours begins. One that merely has the same name is the user's.
_PAGE = rb"(?s)<!doctype html>.*<title>(\w+: )?mcmc-check"
_OUTPUTS = {
    "result.json": rb'(?s)\{\s*"format_version": \d+,\s*"mcmc_check": "[^"]*",\s*"verdict"',
    "junit.xml": rb'(?s).*<testsuites name="mcmc-check"',
    "summary.md": rb"### (PASS|FAIL|INCONCLUSIVE|ERROR|Posterior checks): ",
    "report.html": _PAGE,
}
_HEAD = 20_000  # bytes


def remove_outputs(folder: Path, pages: bool = False) -> None:
    """An earlier run's verdict. Its draws stay. `pages` are those of a test suite's checks."""
    openings = {"summary.md": _OUTPUTS["summary.md"]} if pages else dict(_OUTPUTS)
    with suppress(OSError):
        found = folder.glob("*.html") if pages else ()
        openings |= {page.name: _PAGE for page in found if page.name not in _OUTPUTS}
    for name, opening in openings.items():
        with suppress(OSError):
            if _opens_with(opening, folder / name):
                (folder / name).unlink()
    remove_abandoned_parts(folder)


def move_aside(folder: Path) -> list[Path]:
    """Rename the user's own files that outputs would replace. Returns their new paths."""
    moved = []
    for name, opening in _OUTPUTS.items():
        with suppress(OSError):
            if (path := folder / name).is_file() and not _opens_with(opening, path):
                choices = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
                moved.append(path.rename(next(each for each in choices if not each.exists())))
    return moved


def _opens_with(opening: bytes, path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.match(opening, file.read(_HEAD)))


def record_error(folder: Path, message: str) -> None:
    """For a run that reached no verdict, so that whatever publishes the folder says so."""
    remove_outputs(folder)
    line = "".join(filter(str.isprintable, message.partition("\n")[0]))
    totals = 'name="mcmc-check" tests="1" failures="0" errors="1"'
    texts = {
        "summary.md": f"### ERROR: The run reached no verdict.\n\n    {line}\n",
        "junit.xml": f'<?xml version="1.0" encoding="utf-8"?>\n<testsuites {totals}>'
        f'<testsuite {totals}><testcase classname="mcmc-check" name="run">'
        f'<error message="{escape(line)}"/></testcase></testsuite></testsuites>\n',
    }
    for name, text in texts.items():
        with suppress(InputError, OSError):
            if folder.is_dir() and not (folder / name).exists():
                write_text(folder / name, text)
