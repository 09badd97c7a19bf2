"""CODA, from JAGS and BUGS: an index of line ranges, and a file of values for each chain."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mcmc_check.core import Finding, InputError
from mcmc_check.draws.form import Chain
from mcmc_check.draws.names import tidy
from mcmc_check.draws.readers.delimited import read_columns

Index = dict[str, tuple[int, int]]

_ENTRY = re.compile(r'\s*"?([^\d\s"+.#-][^"]*?)"?[\s,;]+([0-9]{1,12})[\s,;]+([0-9]{1,12})\s*')


def parse_index(text: str) -> Index | None:
    """None if this is not an index: that has a name and two line numbers on every line."""
    if len(text) > 2**26 or not _ENTRY.fullmatch(text.lstrip()[:300].partition("\n")[0]):
        return None
    entries = [_ENTRY.fullmatch(line[:300]) for line in text.split("\n") if line.strip()]
    index = {tidy(entry[1]): (int(entry[2]), int(entry[3])) for entry in entries if entry}
    return index if len(index) == len(entries) else None


def index_beside(chain: Path) -> Path | None:
    """`CODAindex.txt` for `CODAchain1.txt`; `model.ind` for `model.out` or `model1.out`."""
    stem, _, suffixes = chain.name.partition(".")
    base = re.sub(r"(?i)(chain)?\d*$", "", stem)
    if base == stem and not suffixes.startswith("out"):
        return None
    wanted = rf"(?i){re.escape(base)}(index\.{re.escape(suffixes)}|index\.txt|\.ind)"
    return next((p for p in sorted(chain.parent.iterdir()) if re.fullmatch(wanted, p.name)), None)


def chains_beside(index: Path) -> list[Path]:
    base = re.sub(r"(?i)index$", "", index.name.partition(".")[0])
    wanted = rf"(?i){re.escape(base)}((chain)?\d+\..*|\.out)"
    found = [path for path in index.parent.iterdir() if re.fullmatch(wanted, path.name)]
    if not found:
        raise InputError(f"{index}: this is a CODA index. Give its chains' files too.")
    return sorted(found, key=lambda path: (len(path.name), path.name))


def read_run(texts: dict[Path, str], text_of: Callable[[Path], str]) -> list[Chain]:
    """If one of these is an index, the others as its chains, or else those that lie beside it."""
    indices = {path: index for path, text in texts.items() if (index := parse_index(text))}
    if len(indices) > 1:
        raise InputError(f"{' and '.join(map(str, indices))} are both CODA indices; give one run.")
    for index_path, index in indices.items():
        paths = [path for path in texts if path != index_path] or chains_beside(index_path)
        return [read_coda(text_of(path), path, index) for path in paths]
    return []


def is_pairs(text: str) -> bool:
    return bool(re.match(r"\s*\d+[ \t]+\S+[ \t]*\n", text))


def read_indexed(path: Path, text_of: Callable[[Path], str]) -> list[Chain] | None:
    """A chain by the index beside it. None if there is none, and it may be a plain table."""
    if (beside := index_beside(path)) and (index := parse_index(text_of(beside))):
        return [read_coda(text_of(path), path, index)]
    if re.search(r"(?i)coda|\.out$", path.name):
        raise InputError(f"{path}: this looks like a CODA chain. Give its index file too.")
    return None


def read_coda(text: str, path: Path, index: Index) -> Chain:
    findings: list[Finding] = []
    columns = [values for _, values in read_columns(text, path, findings)]
    if len(columns) != 2 or any(values.dtype == object for values in columns):
        raise InputError(f"{path}: a CODA chain has two numbers a line, an iteration and a value.")
    iterations, values = columns
    lines, needed = len(values), max(last for _, last in index.values())
    if lines != needed:
        raise InputError(f"{path}: has {lines:,} lines of values, but its index needs {needed:,}.")
    spans = {name: slice(first - 1, last) for name, (first, last) in index.items()}
    first = next(iter(spans))
    for name, span in spans.items():
        is_aligned = np.array_equal(iterations[span], iterations[spans[first]])
        if not (0 <= span.start < span.stop and is_aligned):
            raise InputError(f"{path}: `{name}` was not saved at the same iterations as `{first}`.")
    return Chain(str(path), {name: values[span] for name, span in spans.items()}, marked=True)
