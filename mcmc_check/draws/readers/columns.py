"""Chains from a table's columns, wide or long, whether they came from text, Parquet or pandas."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from mcmc_check.arrays import Array
from mcmc_check.draws.assemble import Chain
from mcmc_check.draws.names import tidy
from mcmc_check.errors import InputError
from mcmc_check.reading.table import ROW_NAMES, key
from mcmc_check.results import Finding, Verdict, listing

CHAIN = ("chain", "chains", "chainid", "chainno", "chainnumber", "chainidx")
ITERATION = ("iteration", "iter", "iterations", "draw", "draws", "drawid")
NAME = ("parameter", "variable", "param", "name", "var", "node", "term")
VALUE = ("value", "values", "val")
_MAY_COUNT = ("step", "sample", "state", "gen", "generation", "it", "t", "i", "x", "v1", "column1")
_WARMUP = ("warmup", "iswarmup", "tune", "tuning", "burnin")


def from_frame(frame: pd.DataFrame, where: str) -> list[Chain]:
    frame = frame.reset_index(drop=not any(frame.index.names))
    columns = []
    for name, column in frame.items():
        if isinstance(name, tuple):  # ArviZ's own frames: (group, name, labels...)
            name = name[name[0] == "posterior" and len(name) > 1]
        numeric = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(
            column
        )
        values = column.to_numpy(float, na_value=np.nan) if numeric else column.to_numpy(object)
        columns.append(
            (str(name), values.astype(np.float32) if column.dtype == np.float32 else values)
        )
    return from_columns(columns, where)


def from_columns(named: list[tuple[str, Array]], where: str) -> list[Chain]:
    """Columns that are not numbers are arrays of objects."""
    columns: dict[str, Array] = {}
    for label, values in named:
        if tidy(label) in columns:
            raise InputError(f"{where}: there are two columns called {label!r}.")
        columns[tidy(label)] = values
    if not columns or not len(named[0][1]):
        raise InputError(f"{where}: there are no draws.")
    if _find(columns, ["walker"]):
        raise InputError(
            f"{where}: walkers are not independent chains. Pass the emcee sampler itself to `load`."
        )
    chain = _take(columns, CHAIN, where, np.zeros(len(named[0][1])))
    iteration = _take(columns, ITERATION, where, None)
    warmup = (
        _take(columns, _WARMUP, where, np.zeros(len(chain)))
        if _is_flag(columns)
        else 0 * pd.factorize(chain)[0]
    )
    findings: list[Finding] = []
    name, value = _find(columns, NAME), _find(columns, VALUE)
    if name and value and columns[name[0]].dtype == object:
        extra = {
            n: v
            for n, v in columns.items()
            if n not in (name[0], value[0]) and key(n) not in ROW_NAMES
        }
        if extra:
            findings.append(_left_out(list(extra), where, "not part of a long table"))
        long = pd.DataFrame({"chain": chain, "iteration": iteration, "warmup": warmup})
        return _from_long(
            long.assign(name=columns[name[0]], value=columns[value[0]]), findings, where
        )

    for label in list(columns):
        # A name that could be a parameter's is a counter only if its values count.
        first = label == next(iter(columns))
        if (first and key(label) in ROW_NAMES[:1]) or (
            (key(label) in (*ROW_NAMES, *_MAY_COUNT) or first) and _counts_up(columns[label])
        ):
            counter = columns.pop(label)
            iteration = counter if iteration is None and counter.dtype != object else iteration
    if words := [label for label, values in columns.items() if values.dtype == object]:
        findings.append(_left_out(words, where, "not numbers"))
    series = {label: values for label, values in columns.items() if label not in words}
    return _split(series, chain, iteration, warmup, findings, where)


def _find(columns: dict[str, Array], names: Collection[str]) -> list[str]:
    return [label for name in names for label in columns if key(label) == name]


def _take(columns: dict[str, Array], names: Collection[str], where: str, otherwise: Any) -> Any:
    """Remove every column of these names, and return the first."""
    found = [(label, columns.pop(label)) for label in _find(columns, names)]
    for label, values in found[:1]:
        if (missing := pd.isna(values) | (values == "")).any():
            raise InputError(
                f"{where}: `{label}` is missing in row {missing.argmax() + 1} of the draws."
            )
        if values.dtype != object and (values % 1).any():
            raise InputError(f"{where}: `{label}` names a counter, but is not whole. Rename it.")
        return values
    return otherwise


def _is_flag(columns: dict[str, Array]) -> bool:
    return all(np.isin(columns[label], (0, 1)).all() for label in _find(columns, _WARMUP))


def _counts_up(values: Array) -> bool:
    """Whole numbers that rise by one fixed step, but for starting again."""
    if (
        values.dtype == object
        or len(values) < 5
        or not np.isfinite(values).all()
        or (values % 1).any()
    ):
        return False
    steps = np.diff(values)
    return bool(
        steps[1] > 0
        and np.all((steps[1:] == steps[1]) | (values[2:] <= values[1]))
        and (steps > 0).mean() > 0.8
    )


def _left_out(names: list[str], where: str, why: str) -> Finding:
    return Finding(
        "columns_left_out", Verdict.PASS, f"Left out of {where}, as {why}: {listing(names)}."
    )


def _from_long(long: pd.DataFrame, findings: list[Finding], where: str) -> list[Chain]:
    if not pd.api.types.is_numeric_dtype(long["value"]):
        raise InputError(f"{where}: the column of values holds text.")
    if long["iteration"].isna().all():
        long["iteration"] = long.groupby(["chain", "name"]).cumcount()
    places = ["chain", "iteration", "name"]
    for chain, iteration, name in long.loc[long.duplicated(places), places].to_numpy():
        raise InputError(
            f"{where}: `{name}` has two values at chain {chain}, iteration {iteration}."
        )
    present = (
        long.groupby(["chain", "iteration"])["name"].transform("size") == long["name"].nunique()
    )
    if not present.all():
        odd = long[~present]
        if odd["iteration"].nunique() > 1 or odd.index[-1] != long.index[-1] or not present.any():
            chain, iteration = odd.iloc[0][["chain", "iteration"]]
            raise InputError(
                f"{where}: some variables lack a value at chain {chain}, iteration {iteration}."
            )
        findings.append(
            Finding(
                "cut_off", Verdict.PASS, f"The last draw in {where} is cut off, and is left out."
            )
        )
        long = long[present]
    wide = long.pivot(index=["chain", "iteration", "warmup"], columns="name", values="value")
    series = {tidy(name): wide[name].to_numpy() for name in long["name"].unique()}
    chain, iteration, warmup = (wide.index.get_level_values(at).to_numpy() for at in range(3))
    return _split(series, chain, iteration, warmup, findings, where)


def _split(
    series: dict[str, Array],
    chain: Array,
    iteration: Array | None,
    warmup: Array,
    findings: list[Finding],
    where: str,
) -> list[Chain]:
    numbers, labels = pd.factorize(chain, sort=chain.dtype != object)
    if iteration is None or iteration.dtype == object:
        iteration = np.arange(len(numbers))
    restarts = np.r_[False, (iteration[1:] == iteration[0]) & (warmup[1:] >= warmup[:-1])]
    if len(labels) == 1 and restarts.any() and _counts_up(iteration):
        numbers, labels = restarts.cumsum(), np.arange(restarts.sum() + 1)
        message = f"The iterations in {where} start again, so it was read as {len(labels)} chains."
        findings.append(Finding("stacked_chains", Verdict.PASS, message))
    order = np.lexsort([iteration, warmup == 0, numbers])
    chains = []
    for label, rows in zip(labels, np.split(order, np.bincount(numbers).cumsum()[:-1])):
        place = f"{where}, chain {label}".removesuffix(".0") if len(labels) > 1 else where
        if (repeats := (np.diff(iteration[rows]) == 0) & (np.diff(warmup[rows]) == 0)).any():
            raise InputError(
                f"{place}: iteration {iteration[rows][repeats.argmax()]:g} appears twice."
            )
        picked = {name: values[rows] for name, values in series.items()}
        chains.append(Chain(place, picked, int(warmup[rows].sum()), findings))
    return chains
