"""Tables that are easily taken for draws, each refused by its name and with a way forward."""

from pathlib import Path

from mcmc_check.core import InputError
from mcmc_check.reading.table import key

_SAMPLE = "Give the files of a run with method=sample."
_SUMMARIES = {
    *("rhat", "neff", "essbulk", "esstail", "bulkess", "tailess", "mcse", "mcsemean", "semean"),
    *("naivese", "timeseriesse", "hdi3%", "2.5%", "25%", "5%", "q5", "q95", "median"),
}
_STANS_METHODS = {
    "optimize": "an optimiser",
    "variational": "variational inference",
    "pathfinder": "Pathfinder's variational inference",
    "laplace": "a Laplace approximation",
    "diagnose": "a gradient test",
    "log_prob": "Stan's log_prob method",
}
_BY_OPENING = {
    "#nexus": "a NEXUS file of trees. Give the log of the parameters, such as a .log or .p file",
    **dict.fromkeys(["<!doctype html", "<html"], "a web page. Give the draws themselves"),
    "version https://git-lfs": "a Git LFS pointer. Fetch the file with `git lfs pull`",
    "inference for stan model": "a printed summary. Give the files of draws that it was made from",
}
_NESTED = "It can be used as weighted draws: write a table with a `log_weight` column"
_BY_ENDING = {
    "dead-birth.txt": f"the dead points of a nested sampler. {_NESTED}",
    "_dead.txt": f"the dead points of a nested sampler. {_NESTED}",
    "phys_live.txt": "the live points of a nested sampler. Give its weighted posterior",
    "phys_live-birth.txt": "the live points of a nested sampler. Give its weighted posterior",
    ".minimum.txt": "a minimiser's result, not MCMC. Give the chains",
    ".bestfit.txt": "a minimiser's result, not MCMC. Give the chains",
    ".covmat": "a proposal's covariance matrix. Give the chains",
    ".margestats": "GetDist's summary. Give the chains",
}


def refuse_by_look(text: str, path: Path) -> None:
    opening = text[:200].lstrip().lower()
    found = [what for start, what in _BY_OPENING.items() if opening.startswith(start)]
    found += [what for end, what in _BY_ENDING.items() if path.name.lower().endswith(end)]
    for what in found:
        raise InputError(f"{path}: this is {what}.")


def refuse_stans_method(method: str, path: Path) -> None:
    if what := _STANS_METHODS.get(method):
        raise InputError(f"{path}: this is the output of {what}, not MCMC. {_SAMPLE}")


def refuse_by_columns(names: list[str], has_row_names: bool, where: str) -> None:
    keys = set(map(key, names)) | {name.strip().lower() for name in names}
    if {"log_g__", "lp_approx__", "log_q__"} & set(names):
        raise InputError(f"{where}: this is variational output, not MCMC. {_SAMPLE}")
    if {"threadid", "totaltime", "chainstack"} <= keys:
        raise InputError(f"{where}: this is CmdStan's profile, not draws. Give its output file.")
    if is_stans_diagnostic_file(names):
        raise InputError(
            f"{where}: this is CmdStan's diagnostic file, on the unconstrained scale. Give its "
            "output file."
        )
    if has_row_names and "mean" in keys and keys & {"sd", "stddev", "std"} and keys & _SUMMARIES:
        raise InputError(
            f"{where}: this is a summary of draws, with a row for each variable. Give the draws "
            "that it was made from."
        )


def is_stans_diagnostic_file(names: list[str]) -> bool:
    """It has each position, then each momentum, then each gradient."""
    own = [name for name in names if not name.endswith("__")]
    positions = own[: len(own) // 3]
    derived = [f"{prefix}_{name}" for prefix in "pg" for name in positions]
    return "lp__" in names and bool(own) and own == positions + derived
