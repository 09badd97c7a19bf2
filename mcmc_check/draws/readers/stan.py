"""CmdStan's CSV: one chain a file, with its settings in comments."""

import re
from dataclasses import replace
from math import ceil
from pathlib import Path

from mcmc_check.core import Code, Finding, InputError
from mcmc_check.draws.form import Chain
from mcmc_check.draws.readers.columns import from_columns
from mcmc_check.draws.readers.delimited import read_columns
from mcmc_check.draws.readers.not_draws import refuse_stans_method
from mcmc_check.draws.roles import NO_ROLES, Roles
from mcmc_check.reading.excerpt import Excerpt


def is_stan(text: str) -> bool:
    return bool(re.search(r'^"?#\s*(?:stan_version_major|method)\s*=', text[:5000], re.M))


def read_stan(
    text: str, path: Path, roles: Roles = NO_ROLES, excerpt: Excerpt | None = None
) -> list[Chain]:
    pairs = re.findall(r'^"?#\s*(\w+)\s*=\s*(\w+)', text[:20_000], re.M)
    settings = dict(reversed(pairs))
    refuse_stans_method(settings.get("method", ""), path)
    findings: list[Finding] = []
    columns = read_columns(text, path, findings, ends_lines=True, excerpt=excerpt)
    chains = from_columns(columns, str(path), roles, marked=True)

    def number(name: str, default: int) -> int:
        return int(settings[name]) if settings.get(name, "").isdecimal() else default

    rows, thin = len(columns[0][1]), max(number("thin", 1), 1)
    adapts = settings.get("algorithm") != "fixed_param"
    saved = settings.get("save_warmup") in ("1", "true") and adapts
    warmup = ceil(number("num_warmup", number("warmup", 0)) / thin) if saved else 0
    declared = warmup + ceil(number("num_samples", 0) / thin)
    shortfall = f"{path}: has {rows:,} rows of draws, but its header declares {declared:,}"
    if "num_samples" in settings and rows != declared:
        if rows > declared or "Elapsed Time" in text[-2000:]:
            raise InputError(f"{shortfall}. The file has been edited or damaged.")
        findings.append(Finding.note(Code.CUT_OFF, f"{shortfall}: the job did not finish."))
    return [replace(chain, warmup=warmup, findings=chain.findings + findings) for chain in chains]
