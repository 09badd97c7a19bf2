"""From separate chains to one run: sampler columns set apart, lengths evened, names gathered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcmc_check.arrays import Array
from mcmc_check.draws.form import Draws
from mcmc_check.draws.names import gather, tidy
from mcmc_check.errors import InputError
from mcmc_check.results import Finding, Verdict, listing

# What samplers call their own columns, and ArviZ's names for them.
_STATS = {
    **dict.fromkeys(("lp", "lp__", "logp", "log_prob", "lnprob", "log_density", "logjoint"), "lp"),
    **dict.fromkeys(("divergent__", "diverging", "divergent", "numerical_error"), "diverging"),
    **dict.fromkeys(("accept_stat__", "acceptance_rate"), "acceptance_rate"),
    **dict.fromkeys(("energy__", "hamiltonian_energy"), "energy"),
    **dict.fromkeys(("treedepth__", "tree_depth"), "tree_depth"),
    **dict.fromkeys(("n_leapfrog__", "n_steps"), "n_steps"),
    **dict.fromkeys(("stepsize__", "step_size"), "step_size"),
    **dict.fromkeys(("log_weight", ".log_weight"), "log_weight"),
    **{name: name for name in ("is_accept", "nom_step_size", "hamiltonian_energy_error")},
    "max_hamiltonian_energy_error": "max_energy_error",
}


@dataclass(frozen=True)
class Chain:
    where: str  # for messages
    series: dict[str, Array]  # each (draw, ...)
    warmup: int = 0  # leading draws that are not posterior
    findings: list[Finding] = field(default_factory=list)

    def __len__(self) -> int:
        return max(len(next(iter(self.series.values()), ())) - self.warmup, 0)


def assemble(chains: Sequence[Chain], where: str) -> Draws:
    if not chains:
        raise InputError(f"There are no values in {where}.")
    for chain in chains:
        _check_like(chain, chains[0])
    lengths = [len(chain) for chain in chains]
    findings = [finding for chain in chains for finding in chain.findings]
    if min(lengths) < max(lengths):
        findings.append(unequal_lengths(lengths))

    def part(start: int, stop: int) -> Draws:
        pieces = {
            name: [
                chain.series[name][chain.warmup + start : chain.warmup + stop] for chain in chains
            ]
            for name in chains[0].series
        }
        return from_series({name: np.stack(piece) for name, piece in pieces.items()}, where)

    warmup = min(chain.warmup for chain in chains)
    run = part(0, min(lengths)).noting(*dict.fromkeys(findings))
    return replace(run, warmup=part(-warmup, 0)) if warmup else run


def from_series(series: Mapping[str, Array], where: str) -> Draws:
    """From arrays `(chain, draw, ...)` of one length, under whatever names their source gave."""
    variables, stats = {}, {}
    for name, values in series.items():
        if values.ndim == 2 and (name.lower() in _STATS or name.endswith("__")):
            stats[_STATS.get(name.lower(), name.rstrip("_"))] = values
        else:
            variables[name] = values
    if "diverging" in stats:
        stats["diverging"] = stats["diverging"] > 0
        if "energy" in variables and variables["energy"].ndim == 2:
            stats["energy"] = variables.pop("energy")
    if not variables:
        raise InputError(
            f"There are no values in {where}" + ", only the sampler's own." * bool(stats)
        )
    return replace(gather(variables, where), stats=stats)


def from_arrays(arrays: Mapping[Any, Any], where: str) -> Draws:
    """From a dict of arrays `(chain, draw, ...)`, or of lists of chains of any lengths."""
    series = {tidy(name): values for name, values in arrays.items()}
    if len(series) < len(arrays):
        raise InputError(f"In {where}, two names differ only in spacing or Unicode form.")
    if any(map(_uneven, series.values())):
        return assemble(_chains_of(series, where), where)
    series = {name: numeric(values, name, where) for name, values in series.items()}
    first = next(iter(series), "")
    for name, values in series.items():
        if values.ndim < 2:
            raise InputError(
                f"In {where}, `{name}` has shape {values.shape}, but (chain, draw, ...) is needed. "
                "For one chain, pass values[None]."
            )
        if values.shape[:2] != series[first].shape[:2]:
            raise InputError(
                f"In {where}, `{first}` has (chain, draw) = {series[first].shape[:2]} but "
                f"`{name}` has {values.shape[:2]}."
            )
    return from_series(series, where)


def numeric(values: Any, name: Any, where: str) -> Array:
    try:
        array = np.asarray(
            np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else values
        )
        if array.dtype == object:  # JSON's null, and integers too large for 64 bits
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"In {where}, `{name}` is not a regular array of numbers.") from None
    if array.dtype.kind not in "biuf":
        what = "text" if array.dtype.kind in "SU" else f"{array.dtype} values"
        raise InputError(f"In {where}, `{name}` holds {what}, not real numbers.")
    return array


def unequal_lengths(lengths: Sequence[int]) -> Finding:
    return Finding(
        "unequal_lengths",
        Verdict.PASS,
        f"The chains have unequal lengths, from {min(lengths):,} to {max(lengths):,} draws. "
        f"The first {min(lengths):,} of each are used.",
        "To use more, leave the short ones out.",
    )


def _length(values: Any) -> int:
    return len(values) if isinstance(values, list | tuple) or np.ndim(values) else -1


def _uneven(chains: Any) -> bool:
    return isinstance(chains, list | tuple) and len({_length(chain) for chain in chains}) > 1


def _chains_of(series: dict[str, Any], where: str) -> list[Chain]:
    if len(set(map(_length, series.values()))) > 1:
        raise InputError(f"In {where}, the variables have different numbers of chains.")
    return [
        Chain(
            f"{where}, chain {at}",
            {name: numeric(v, name, where) for name, v in zip(series, values)},
        )
        for at, values in enumerate(zip(*series.values()))
    ]


def _check_like(chain: Chain, first: Chain) -> None:
    if odd := sorted(chain.series.keys() ^ first.series.keys()):
        raise InputError(f"{listing(odd)} is in only one of {first.where} and {chain.where}.")
    if any(values.ndim == 0 for values in chain.series.values()):
        raise InputError(f"{chain.where}: each variable needs a list of draws, not one number.")
    if len(chain) < 1:
        raise InputError(
            f"{chain.where}: there are no draws{' after the warm-up' * bool(chain.warmup)}."
        )
    for name, values in chain.series.items():
        expected = (len(chain) + chain.warmup, *first.series[name].shape[1:])
        if values.shape != expected:
            raise InputError(f"{chain.where}: `{name}` has shape {values.shape}, not {expected}.")
