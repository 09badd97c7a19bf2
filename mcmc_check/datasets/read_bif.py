"""Reading a Bayesian network in the Bayesian Interchange Format."""

import re
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from typing import NoReturn

import numpy as np

from mcmc_check.core import Array, InputError
from mcmc_check.reading.contents import read_text

# After a colon, // is part of an address in some `property`, and starts no comment.
_TOKENS = re.compile(
    r'(?<!:)//[^\n]*|/\*.*?\*/|"[^"\n]*"|[{}()\[\];|]|(?:(?!(?<!:)//|/\*)[^\s{}()\[\];|,"])+', re.S
)
_MAX_CELLS = 10_000_000  # of all tables: a `default` line can stand for any number of rows


@dataclass
class Network:
    """The arguments of `BayesNet`."""

    nodes: dict[str, tuple[list[str], Array]] = field(default_factory=dict)
    states: dict[str, list[str]] = field(default_factory=dict)


def read_bif(path: Path, notes: list[str], encoding: str | None = None) -> Network:
    words, network = _Words(read_text(path, encoding, notes), path), Network()
    blocks = []
    while not words.done:
        kind = words.take("network", "variable", "probability")
        if kind == "variable":
            _variable(words, network)
        else:
            if kind == "probability":
                blocks.append(words.at)  # read last: its nodes may come later
            words.skip_block()
    for words.at in blocks:
        _probability(words, network)
    if not network.states:
        raise InputError(f"{path}: there is no `variable` in it, so it is not a BIF network.")
    for name in network.states:
        if name not in network.nodes:
            raise InputError(f"{path}: `{name}` has no `probability` block.")
    notes.append(f"Read a network of {len(network.nodes):,} nodes.")
    return network


class _Words:
    def __init__(self, text: str, path: Path) -> None:
        self._text, self._path, self.at = text, path, 0
        self._found = [m for m in _TOKENS.finditer(text) if not m[0].startswith(("//", "/*"))]

    @property
    def done(self) -> bool:
        return self.at == len(self._found)

    def peek(self) -> str:
        if self.done:
            self.refuse("the file ends in the middle of a block")
        return self._found[self.at][0].lower()

    def take(self, *expected: str) -> str:
        """The next word; in lower case if it must be one of `expected`."""
        lowered, word = self.peek(), self._found[self.at][0]
        self.at += 1
        if expected and lowered not in expected:
            self.refuse(f"expected {' or '.join(map(repr, expected))}, not {word!r:.40}")
        return lowered if expected else word.strip('"')

    def until(self, end: str) -> list[str]:
        words = []
        while self.peek() != end:
            words.append(self.take())
        self.take(end)
        return words

    def skip_block(self) -> None:
        self.until("{")
        self.until("}")

    def refuse(self, cause: str) -> NoReturn:
        line = self._text.count("\n", 0, self._found[max(self.at - 1, 0)].start()) + 1
        raise InputError(f"{self._path}, line {line}: {cause}.")


def _variable(words: _Words, network: Network) -> None:
    if (name := words.take()) in network.states:
        words.refuse(f"`{name}` is declared twice")
    words.take("{")
    while (word := words.take("type", "property", "}")) != "}":
        if word == "type":
            words.take("discrete")
            words.take("[")
            declared = words.until("]")
            words.take("{")
            states = network.states[name] = words.until("}")
            if declared != [str(len(set(states)))] or len(set(states)) < max(len(states), 1):
                count = " ".join(declared)
                words.refuse(f"`{name}` should have {count} different states, not {states}")
        if word == "property" or words.peek() == ";":
            words.until(";")
    if name not in network.states:
        words.refuse(f"`{name}` has no `type`")


def _probability(words: _Words, network: Network) -> None:
    words.take("(")
    family = [word for word in words.until(")") if word != "|"]
    for member in family or ["(nothing)"]:
        if member not in network.states:
            words.refuse(f"`{member}` is not a declared variable")
    name, *parents = family
    if name in network.nodes:
        words.refuse(f"`{name}` has two `probability` blocks")
    *rows, width = (len(network.states[member]) for member in (*parents, name))
    used = sum(table.size for _, table in network.nodes.values())
    if used + prod(rows) * width > _MAX_CELLS or len(parents) > 30:
        words.refuse(f"the tables grow past the limit of {_MAX_CELLS:,} cells at `{name}`")
    table = np.full((*rows, width), np.nan)
    default: Array | float = np.nan
    words.take("{")
    while (word := words.take("(", "table", "default", "property", "}")) != "}":
        if word == "property":
            words.until(";")
        elif word == "default":
            default = _numbers(words, name, width)
        elif word == "table":  # the node's own state varies slowest
            if not np.isnan(table).all():
                words.refuse(f"rows of `{name}` are given twice")
            table = np.moveaxis(_numbers(words, name, table.size).reshape(width, *rows), 0, -1)
        else:
            row = _row(words, network, parents)
            if not np.isnan(table[row]).all():
                words.refuse(f"this row of `{name}` is given twice")
            table[row] = _numbers(words, name, width)
    table = np.where(np.isnan(table), default, table)
    for *missing, _ in np.argwhere(np.isnan(table)):
        given = ", ".join(network.states[parent][at] for parent, at in zip(parents, missing))
        words.refuse(f"`{name}` has no row for ({given})")
    network.nodes[name] = parents, table


def _row(words: _Words, network: Network, parents: list[str]) -> tuple[int, ...]:
    given = words.until(")")
    if len(given) != len(parents):
        words.refuse(f"({', '.join(given)}) must have a state for each of {parents}")
    for parent, state in zip(parents, given):
        if state not in network.states[parent]:
            words.refuse(f"`{parent}` has no state {state!r}")
    return tuple(network.states[parent].index(state) for parent, state in zip(parents, given))


def _numbers(words: _Words, name: str, count: int) -> Array:
    found = []
    while words.peek() != ";":
        try:
            found.append(float(word := words.take()))
        except ValueError:
            words.refuse(
                f"expected a probability or ';' in the table of `{name}`, not {word!r:.40}"
            )
    words.take(";")
    if len(found) != count or not np.isfinite(found).all():
        words.refuse(f"`{name}` needs {count} probabilities here, not {found!s:.80}")
    return np.array(found)
