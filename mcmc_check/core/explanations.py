"""What each finding code means, and the terms that the messages use. The text is in TOML files."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mcmc_check.core.codes import Code

_FINDINGS = Path(__file__).with_name("explanations.toml")
_GLOSSARY = Path(__file__).with_name("glossary.toml")


@dataclass(frozen=True)
class Explanation:
    """The entry for one finding code, in full sentences with code between backticks."""

    group: str  # the heading that it is listed under
    title: str
    meaning: str
    advice: str  # what to do about it


@cache
def explanations() -> dict[Code, Explanation]:
    """The entry for every code, in the order for reading."""
    entries: dict[Code, Explanation] = {}
    for group in tomllib.loads(_FINDINGS.read_text("utf-8")).values():
        heading = group.pop("heading")
        entries |= {Code(code): Explanation(heading, **entry) for code, entry in group.items()}
    return entries


@cache
def glossary() -> dict[str, str]:
    """The definition of each term, in the order for reading."""
    return tomllib.loads(_GLOSSARY.read_text("utf-8"))
