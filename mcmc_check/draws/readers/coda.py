"""CODA, from JAGS and BUGS: an index of line ranges, and a file of values for each chain."""

import re
from pathlib import Path

import numpy as np

from mcmc_check.core import Finding, InputError
from mcmc_check.draws.chain import Chain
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


def read_coda(text: str, path: Path, index: Index) -> Chain:
    findings: list[Finding] = []
    columns = [values for _, values in read_columns(text, path, findings)]
    if len(columns) != 2 or any(values.dtype == object for values in columns):
        raise InputError(f"{path}: a CODA chain has two numbers a line, an iteration and a value.")
    iterations, values = columns
    if (needed := max(last for _, last in index.values())) != len(values):
        raise InputError(
            f"{path}: has {len(values):,} lines of values, but its index needs {needed:,}."
        )
    spans = {name: slice(first - 1, last) for name, (first, last) in index.items()}
    model = next(iter(spans))
    for name, span in spans.items():
        if not 0 <= span.start < span.stop or not np.array_equal(
            iterations[span], iterations[spans[model]]
        ):
            raise InputError(f"{path}: `{name}` was not saved at the same iterations as `{model}`.")
    return Chain(str(path), {name: values[span] for name, span in spans.items()}, marked=True)
