"""Runs the examples in the manual, and compares what they print with what the pages show.

    python scripts/examples.py [--write] [PAGE...]

Each page runs from top to bottom in an empty folder, with the mcmc-check of the Python that runs
this script. CONTRIBUTING.md says how a page marks its blocks.
"""

import argparse
import io
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from difflib import unified_diff
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]

_BLOCK = re.compile(
    r"(?:^<!-- (?P<mark>file|excerpt|not run): (?P<argument>[^\n]+) -->\n)?"
    r"^```(?P<language>\w*)\n(?P<text>.*?)^```$",
    re.M | re.S,
)
_VERDICT = re.compile(r"^(PASS|FAIL|INCONCLUSIVE)\b", re.M)
_STATUS = {"PASS": 0, "FAIL": 1, "INCONCLUSIVE": 3}
# With the ending of any plural after it, which depends on the number.
_NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?(?: ([a-z]+?)s?\b)?")


class ExampleError(Exception):
    """An example that did not run as its page says."""


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    mark: str | None
    argument: str | None
    span: tuple[int, int]  # of the text, within the page


def blocks_of(page: Path) -> list[Block]:
    """All but those that are marked as not run."""
    found = _BLOCK.finditer(page.read_text("utf-8"))
    blocks = [Block(**match.groupdict(), span=match.span("text")) for match in found]
    return [block for block in blocks if block.mark != "not run"]


def outputs(page: Path) -> Iterator[tuple[Block, str]]:
    """Run the page. Yields each `text` block, with what the code before it really printed."""
    session = sys.modules["__main__"] = ModuleType("__main__")  # as in a notebook
    printed = ""
    for block in blocks_of(page):
        if block.mark == "file":
            _save(block, Path(str(block.argument)))
        elif block.language == "python":
            with redirect_stdout(io.StringIO()) as stream:
                exec(block.text, vars(session))
            printed = stream.getvalue()
        elif block.language == "sh":
            printed = _shell(block.text)
        elif block.language == "text":
            yield block, _excerpt(printed, int(block.argument)) if block.argument else printed
        else:
            raise ExampleError(f"This block is neither run nor marked as not run:\n{block.text}")


def _save(block: Block, file: Path) -> None:
    """A `diff` block replaces its removed lines with its added ones."""
    text = block.text
    if block.language == "diff":
        lines = text.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        if old not in (text := file.read_text("utf-8")):
            raise ExampleError(f"{file} does not have these lines:\n{old}")
        text = text.replace(old, new)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, "utf-8")


def _shell(commands: str) -> str:
    """The exit status must be 0, or else that of the verdict which was printed."""
    done = subprocess.run(["bash", "-ec", commands], stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode not in (0, *(_STATUS[word] for word in _VERDICT.findall(done.stdout))):
        raise ExampleError(f"{commands}exited with {done.returncode}:\n{done.stdout}")
    return done.stdout


def _excerpt(printed: str, count: int) -> str:
    """As far as that many findings, each of which is a line with its indented continuations."""
    verdict = _VERDICT.search(printed)
    if verdict is None:
        raise ExampleError(f"This output has no verdict to excerpt:\n{printed}")
    entries = re.findall(r".*\n(?:    .*\n)*", printed[verdict.start() :])
    shown = printed[: verdict.start()].lstrip() + "".join(entries[: 1 + count])
    return shown + ("...\n" if len(entries) > 1 + count else "")


def words(output: str) -> str:
    """What must agree on any machine. Numbers may differ, and so may the wrapping of lines."""
    return _NUMBER.sub(r"# \1", " ".join(output.split()))


def check(page: Path, write: bool) -> None:
    """A verdict is never rewritten, since the prose around it depends on it."""
    source = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        found = list(outputs(page))
    for block, printed in reversed(found):
        essence = _VERDICT.findall if write else words
        if essence(block.text) != essence(printed):
            lines = unified_diff(
                block.text.splitlines(True), printed.splitlines(True), "page", "run"
            )
            remedy = "A verdict has changed." if write else "Refresh it with `make examples`."
            raise ExampleError(f"{''.join(lines)}{remedy}")
        source = source[: block.span[0]] + printed + source[block.span[1] :]
    if write:
        page.write_text(source, "utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description="Run the examples in the manual.")
    parser.add_argument("--write", action="store_true", help="put the real output in the pages")
    parser.add_argument("pages", nargs="*", type=Path, help="default: all that have examples")
    asked = parser.parse_args()
    pages = asked.pages or list(filter(blocks_of, PAGES))
    if len(pages) > 1:  # each in a process of its own, so that none depends on another
        command = [sys.executable, __file__, *["--write"] * asked.write]
        return max([subprocess.run([*command, page]).returncode for page in pages])
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # One worker gives the same results as many, and starts sooner.
    os.environ.update(COLUMNS="100", NO_COLOR="1", LOKY_MAX_CPU_COUNT="1")
    try:
        check(pages[0].resolve(), asked.write)
    except ExampleError as error:
        print(f"{pages[0]}: {error}", file=sys.stderr)
        return 1
    print(f"{pages[0]}: {'written' if asked.write else 'current'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
