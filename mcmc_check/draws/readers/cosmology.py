"""The chains of Cobaya, GetDist and MontePython: a weight, minus the log density, then the rest."""

import re
from pathlib import Path

import numpy as np

from mcmc_check.core import Array, Code, Finding, InputError
from mcmc_check.draws.form import Chain
from mcmc_check.draws.names import tidy
from mcmc_check.draws.roles import Role, Roles
from mcmc_check.reading.contents import read_text
from mcmc_check.reading.rows import is_comment
from mcmc_check.reading.table import key

_SECOND_COLUMNS = ("minuslogpost", "minusloglike", "minusloglikelihood", "minuslogposterior")
_COBAYAS_OWN = re.compile(r"(minuslogprior|chi2)(__.+)?")
_NUMBERING = re.compile(r"(?:[._]\d+)?(?:\.txt)?(?:\.(?:gz|bz2|xz|zip))?$", re.IGNORECASE)
_PARAMETER = re.compile(r"""^\s*data\.parameters\[['"](.+?)['"]\]\s*=\s*\[(.+)\]""", re.MULTILINE)
_NEW_PROPOSAL = "update proposal"  # MontePython's comment


def has_weighted_header(names: list[str]) -> bool:
    return len(names) > 2 and key(names[0]) == "weight" and key(names[1]) in _SECOND_COLUMNS


def names_file(chain: Path) -> Path | None:
    """`root.paramnames` for `root_1.txt`, or else MontePython's log of its parameters."""
    if ".txt" not in chain.name.lower():
        return None
    roots = [_NUMBERING.sub("", chain.name, count=1), chain.name.rpartition(".txt")[0]]
    found = [chain.with_name(f"{root}.paramnames") for root in roots]
    found += [chain.with_name("log.param")] if re.search(r"__\d+\.txt", chain.name) else []
    return next((path for path in found if path.is_file()), None)


def chains_of_root(root: Path) -> list[Path]:
    """GetDist's users name a run by what its files' names begin with."""
    root = root.with_suffix("") if root.suffix == ".paramnames" else root
    if not root.parent.is_dir():
        return []
    wanted = rf"{re.escape(root.name)}([._]\d+)?\.txt"
    return [path for path in root.parent.iterdir() if re.fullmatch(wanted, path.name)]


def named_columns(
    columns: list[tuple[str, Array]], path: Path, source: Path
) -> list[tuple[str, Array]]:
    text = read_text(source, None, [])
    if source.name == "log.param":
        names = _from_log(text)
    else:
        lines = [line for line in text.splitlines() if line.strip() and not is_comment(line)]
        names = [line.split()[0].rstrip("*") for line in lines]
    if len(columns) != len(names) + 2:
        raise InputError(
            f"{path}: has {len(columns)} columns, but a weight, a log density and the "
            f"{len(names)} parameters in {source.name} make {len(names) + 2}."
        )
    return list(zip(["weight", "minuslogpost", *names], (values for _, values in columns)))


def weighted_chain(
    named: list[tuple[str, Array]], text: str, path: Path, roles: Roles, findings: list[Finding]
) -> Chain:
    for name, values in named:
        if values.dtype == object:
            raise InputError(f"{path}: the column {name!r} holds text.")
    (weight, counts), (density, minus_lp), *rest = named
    series = {tidy(name): values for name, values in rest}
    if len(series) < len(rest):
        raise InputError(f"{path}: two of its parameters have the same name.")
    own = [name for name in series if "minuslogprior" in series and _COBAYAS_OWN.fullmatch(name)]
    stats = {name: series.pop(name) for name in own}
    set_aside = {weight: Role.COUNT.value, density: "minus the log density"} | {n: n for n in own}
    if roles.get(weight) == Role.VARIABLE:
        series[weight], counts = counts, np.ones(len(counts))
        del set_aside[weight]
    if roles.get(density) == Role.VARIABLE:
        series[density] = minus_lp
        del set_aside[density]
    before = text.rpartition(_NEW_PROPOSAL)[0].split("\n")[:-1]
    if warmup := sum(bool(line.strip()) and not is_comment(line) for line in before):
        message = (
            f"In {path}, the {warmup:,} rows before the proposal's last update do not form a "
            "Markov chain, and were set aside as warm-up."
        )
        findings = [*findings, Finding.note(Code.ADAPTATION, message)]
    stats["lp"] = -minus_lp
    return Chain(str(path), series, warmup, findings, stats, set_aside, marked=True, counts=counts)


def _from_log(text: str) -> list[str]:
    """Those that vary, and then the derived ones. Each has a mean, limits, an sd and a role."""
    fields = {name: entry.split(",") for name, entry in _PARAMETER.findall(text)}
    derived = [name for name, entry in fields.items() if "derived" in entry[-1]]
    fixed = [n for n, entry in fields.items() if re.fullmatch(r"[\s0.]+", "".join(entry[3:4]))]
    return [name for name in fields if name not in derived + fixed] + derived
