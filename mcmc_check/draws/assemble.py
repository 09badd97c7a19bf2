"""From separate chains to one run: sampler columns set apart, lengths evened, names gathered."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mcmc_check.core import Array, Code, Finding, InputError, listing
from mcmc_check.draws.form import LOG_WEIGHT, Chain, Draws
from mcmc_check.draws.names import Values, gather, tidy
from mcmc_check.draws.roles import records_among, standard_stats, stans_own
from mcmc_check.draws.walkers import untangled

_MOST_VALUES = 200_000_000  # once counted rows are written out


def assemble(chains: Sequence[Chain], where: str) -> Draws:
    if not chains:
        raise InputError(f"There are no values in {where}.")
    for chain in chains:
        _check_like(chain, chains[0])
    if has_counts := any(chain.counts is not None for chain in chains):
        chains = _written_out(chains)
        for chain in chains:
            _check_like(chain, chains[0])
    elif len(chains) == 1:
        chains = untangled(chains[0])
    lengths = [len(chain) for chain in chains]
    findings = [finding for chain in chains for finding in chain.findings]
    if min(lengths) < max(lengths):
        findings.append(unequal_lengths(lengths))

    def part(start: int, stop: int) -> Draws:
        def by_name(groups: list[dict[str, Array]]) -> dict[str, list[Array]]:
            rows = [slice(chain.warmup + start, chain.warmup + stop) for chain in chains]
            shared = [name for name in groups[0] if all(name in group for group in groups)]
            return {n: [group[n][at] for group, at in zip(groups, rows)] for n in shared}

        run = from_series(by_name([chain.series for chain in chains]), where, chains[0].marked)
        stats = {name: np.stack(each) for name, each in by_name([c.stats for c in chains]).items()}
        return replace(run, stats=run.stats | standard_stats(stats))

    warmup, shortest = min(chain.warmup for chain in chains), min(lengths)
    run = part(0, shortest).noting(*dict.fromkeys(findings))
    if has_counts and shortest < max(lengths):  # such chains never end together
        ends = {
            name: np.concatenate([c.series[name][c.warmup + shortest :] for c in chains])[None]
            for name in chains[0].series
        }
        run = replace(run, surplus=from_series(ends, where, chains[0].marked).flat())
    return replace(
        run,
        warmup=part(-warmup, 0) if warmup else None,
        set_aside={n: what for c in chains for n, what in c.set_aside.items()} | run.set_aside,
        coupled=chains[0].is_walker,
        dims=run.dims | {name: tuple(axes) for name, axes in chains[0].labels.items()},
        coords=run.coords | {d: own for a in chains[0].labels.values() for d, own in a.items()},
    )


def from_series(series: Mapping[str, Values], where: str, marked: bool = False) -> Draws:
    """From arrays `(chain, draw, ...)` of one length, under whatever names their source gave."""
    records = records_among(series, marked)
    variables = {name: values for name, values in series.items() if name not in records}
    if not variables:
        own = f", only the sampler's own {listing(list(records))}" if records else ""
        raise InputError(f"There are no values in {where}{own}.")
    run = gather(variables, where)
    return replace(
        run,
        stats=standard_stats({stat: np.asarray(series[name]) for name, stat in records.items()}),
        set_aside=records,
        unweighted=LOG_WEIGHT in run.variables and (marked or bool(stans_own(records))),
    )


def from_arrays(arrays: Mapping[str, Values], where: str) -> Draws:
    """From a dict of arrays `(chain, draw, ...)`, or of lists of chains of any lengths."""
    given = {tidy(name): values for name, values in arrays.items()}
    if len(given) < len(arrays):
        raise InputError(f"In {where}, two names differ only in spacing or Unicode form.")
    if any(map(_uneven, given.values())):
        return assemble(_chains_of(given, where), where)
    series = {name: numeric(values, name, where) for name, values in given.items()}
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


def numeric(values: object, name: object, where: str) -> Array:
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(values)
        if array.dtype == object:  # JSON's null, and integers too large for 64 bits
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"In {where}, `{name}` is not a regular array of numbers.") from None
    if array.dtype.kind not in "biuf":
        what = "text" if array.dtype.kind in "SU" else f"{array.dtype} values"
        raise InputError(f"In {where}, `{name}` holds {what}, not real numbers.")
    return array


def unequal_lengths(lengths: Sequence[int]) -> Finding:
    return Finding.note(
        Code.UNEQUAL_LENGTHS,
        f"The chains have unequal lengths, from {min(lengths):,} to {max(lengths):,} draws. "
        f"The first {min(lengths):,} of each are used.",
        "To use more, leave the short ones out.",
    )


def _written_out(chains: Sequence[Chain]) -> list[Chain]:
    """Where a row stands for several draws, whole counts become repeats, and others weights."""
    counts = [np.ones(c.rows) if c.counts is None else c.counts for c in chains]
    for chain, own in zip(chains, counts):
        for row in np.flatnonzero(~(np.isfinite(own) & (own >= 0))):
            raise InputError(f"{chain.where}: row {row + 1} of the draws has weight {own[row]:g}.")
    size = sum(own.sum() for own in counts) * len(chains[0].series)
    if size <= _MOST_VALUES and not any((own % 1).any() for own in counts):
        rows = [np.repeat(np.arange(len(own)), own.astype(int)) for own in counts]
        warmups = [int(own[: chain.warmup].sum()) for chain, own in zip(chains, counts)]
        return [replace(c.taken(at), warmup=n) for c, at, n in zip(chains, rows, warmups)]
    longest, weighted = max(map(len, chains)), []
    for chain, own in zip(chains, counts):  # rows of no weight make up the length
        at = np.arange(chain.warmup, chain.warmup + longest)
        padded = replace(chain.taken(at.clip(max=chain.rows - 1)), warmup=0)
        with np.errstate(divide="ignore"):
            logs = np.log(np.pad(own, (0, longest))[at])
        weighted.append(replace(padded, stats=padded.stats | {LOG_WEIGHT: logs}))
    return weighted


def _length(values: Values) -> int:
    return len(values) if isinstance(values, list | tuple) or np.ndim(values) else -1


def _uneven(chains: object) -> bool:
    return isinstance(chains, list | tuple) and len({_length(chain) for chain in chains}) > 1


def _chains_of(series: dict[str, Values], where: str) -> list[Chain]:
    if len(set(map(_length, series.values()))) > 1:
        raise InputError(f"In {where}, the variables have different numbers of chains.")
    chains = [{n: numeric(v, n, where) for n, v in zip(series, c)} for c in zip(*series.values())]
    return [Chain(f"{where}, chain {at}", chain) for at, chain in enumerate(chains)]


def _check_like(chain: Chain, first: Chain) -> None:
    if odd := sorted(chain.series.keys() ^ first.series.keys()):
        raise InputError(f"{listing(odd)} is in only one of {first.where} and {chain.where}.")
    if any(values.ndim == 0 for values in chain.series.values()):
        raise InputError(f"{chain.where}: each variable needs a list of draws, not one number.")
    if not chain.series:
        raise InputError(f"{chain.where}: no column is left to be a variable.")
    if len(chain) < 1:
        when = " after the warm-up" if chain.warmup else ""
        raise InputError(f"{chain.where}: there are no draws{when}.")
    for name, values in chain.series.items():
        expected = (len(chain) + chain.warmup, *first.series[name].shape[1:])
        if values.shape != expected:
            raise InputError(f"{chain.where}: `{name}` has shape {values.shape}, not {expected}.")
