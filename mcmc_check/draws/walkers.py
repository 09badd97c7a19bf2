"""Recognising an ensemble's walkers in bare arrays, from the way that the values move."""

from dataclasses import replace

import numpy as np

from mcmc_check.core import Array, Code, Finding
from mcmc_check.draws.form import Chain

_SAMPLE = 20_000
_FEWEST_STEPS = 20
_FEWEST_WALKERS = 4


def runs_along_first_axis(values: Array) -> bool:
    """Whether neighbours on the first axis are alike and those on the second are not."""
    if values.ndim < 3 or len(values) < _FEWEST_STEPS or values.shape[1] < 2 or not values.size:
        return False
    late = values[len(values) // 2 :][:_SAMPLE].astype(float)
    with np.errstate(all="ignore"):
        own, pooled = late.var(0).mean(0), late.var((0, 1))
        along = 1 - (np.diff(late, axis=0) ** 2).mean((0, 1)) / (2 * own)
        across = 1 - (np.diff(late, axis=1) ** 2).mean((0, 1)) / (2 * pooled)
    if not (usable := np.isfinite(along + across)).any():
        return False
    chance = max(6 / np.sqrt(late.shape[0] * late.shape[1]), 0.05)
    along, across = np.median(along[usable]), np.median(across[usable])
    return bool(along > chance and along > across + chance)


def are_alike(values: Array) -> bool:
    """Whether most of `(draw, walker, ...)` share one distribution, unlike a matrix's rows."""
    late = values[len(values) // 2 :][:_SAMPLE].astype(float)
    means, sds = late.mean(0), late.std(0)
    gaps = np.median(np.abs(means - np.median(means, axis=0)), axis=0)
    return values.shape[1] >= _FEWEST_WALKERS and bool((gaps <= np.median(sds, axis=0)).all())


def untangled(chain: Chain) -> list[Chain]:
    """A flattened ensemble has each walker in turn, so a rejection repeats a row some way back."""
    first = next((v for v in chain.series.values() if v.dtype.kind == "f" and v.size), None)
    if first is None or chain.warmup or chain.counts is not None:
        return [chain]
    values = first[-_SAMPLE:].reshape(min(len(first), _SAMPLE), -1)[:, 0]
    order = values.argsort(kind="stable")
    gaps = np.diff(order)[values[order][1:] == values[order][:-1]]
    if not 0.1 * len(values) < len(gaps) < 0.98 * len(values) or len(gaps) < 100:
        return [chain]
    walkers = int(np.bincount(gaps).argmax())
    steps = len(chain) // walkers
    if walkers < _FEWEST_WALKERS or steps < _FEWEST_STEPS or (gaps == walkers).mean() < 0.8:
        return [chain]
    message = (
        f"In {chain.where}, values repeat {walkers} rows apart, so it was read as {walkers} "
        "walkers that take turns, as in emcee's flattened chain."
    )
    findings = [*chain.findings, Finding.note(Code.AXES, message)]
    noted = replace(chain, findings=findings, is_walker=True)
    return [noted.taken(walker + walkers * np.arange(steps)) for walker in range(walkers)]
