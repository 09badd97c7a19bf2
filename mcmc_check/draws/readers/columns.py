"""Chains from a table's columns, wide or long, whether they came from text, Parquet or pandas."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.types import is_complex_dtype, is_numeric_dtype

from mcmc_check.core import Array, Code, Finding, InputError, Verdict, about
from mcmc_check.draws.form import Chain
from mcmc_check.draws.names import tidy
from mcmc_check.draws.readers.column_roles import Columns, chains_side_by_side, counts_up, is_whole
from mcmc_check.draws.readers.not_draws import refuse_by_columns
from mcmc_check.draws.roles import NO_ROLES, Role, Roles, records_among

CHAIN = ("chain", "chains", "chainid", "chainno", "chainnumber", "chainidx", "replicateid")
ITERATION = ("iteration", "iter", "iterations", "draw", "draws", "drawid")
NAME = ("parameter", "variable", "param", "name", "var", "node", "term")
VALUE = ("value", "values", "val")
_WEIGHTS = ("weight", "weights", "multiplicity")
_WARMUP = ("warmup", "iswarmup", "tune", "tuning", "burnin")


def from_frame(frame: pd.DataFrame, where: str, roles: Roles = NO_ROLES) -> list[Chain]:
    named_rows = not is_numeric_dtype(frame.index) and frame.index.nlevels == 1
    refuse_by_columns(list(map(str, frame.columns)), named_rows, where)
    frame = frame.reset_index(drop=not any(frame.index.names))
    columns = []
    for name, column in frame.items():
        numeric = is_numeric_dtype(column) and not is_complex_dtype(column)
        values = column.to_numpy(float, na_value=np.nan) if numeric else column.to_numpy(object)
        columns.append((name, values.astype(np.float32) if column.dtype == np.float32 else values))
    return from_columns(columns, where, roles)


def from_columns(
    named: Sequence[tuple[object, Array]], where: str, roles: Roles = NO_ROLES, marked: bool = False
) -> list[Chain]:
    """Columns that are not numbers are arrays of objects. If `marked`, no name is guessed at."""
    if not named or not len(named[0][1]):
        raise InputError(f"{where}: there are no draws.")
    refuse_by_columns([str(name) for name, _ in named], named[0][1].dtype == object, where)
    table = Columns(named, where, roles, marked)
    if table.find(["walker"]):
        raise InputError(
            f"{where}: walkers are not independent chains. Pass the emcee sampler itself to `load`."
        )
    rows = len(named[0][1])
    chain, iteration = table.counter(Role.CHAIN, CHAIN), table.counter(Role.ITERATION, ITERATION)
    flags = [label for label in table.find(_WARMUP) if np.isin(table.left[label], (0, 1)).all()]
    warmup = table.take(Role.WARMUP, flags)
    has_chains, findings = chain is not None, list[Finding]()
    chain, warmup = (np.zeros(rows) if given is None else given for given in (chain, warmup))
    name, value = table.find(NAME), table.find(VALUE)
    if name and value and table.left[name[0]].dtype == object:
        long = pd.DataFrame({"chain": chain, "iteration": iteration, "warmup": warmup})
        long = long.assign(name=table.left.pop(name[0]), value=table.left.pop(value[0]))
        chain, iteration, warmup = _widen(table, long, findings, where)
    else:
        row_numbers = table.row_numbers()
        iteration = row_numbers if iteration is None else iteration
    words = [label for label, values in table.left.items() if values.dtype == object]
    findings += _left_out(words, where, "not numbers")
    counts = table.take(Role.COUNT, [])
    findings += _maybe_counts(table, where) if counts is None else []
    series = {label: values for label, values in table.left.items() if label not in words}
    whole = Chain(where, series, 0, findings, table.stats, table.set_aside, table.marked, counts)
    blocks = None if has_chains or marked else chains_side_by_side(list(series))
    if blocks and not any(roles.get(heading) == Role.VARIABLE for heading in series):
        message = f"{where} was read as {len(blocks)} chains side by side."
        advice = f'If not, pass `--column "{next(iter(series))}=variable"`.'
        findings.append(Finding.note(Code.WIDE_CHAINS, message, advice))
        parts = [replace(whole, series={n: series[h] for n, h in b.items()}) for b in blocks]
        return [each for part in parts for each in _split(part, chain, iteration, warmup)]
    return _split(whole, chain, iteration, warmup)


def _widen(table: Columns, long: pd.DataFrame, findings: list[Finding], where: str) -> list[Array]:
    """Give `table` a row for each draw. Returns their chains, iterations and warm-up flags."""
    beside = {name: values[None] for name, values in table.left.items() if values.dtype != object}
    own = records_among(beside | {"value": np.zeros((1, 1))}, marked=False)
    records = {name: table.left.pop(name) for name in own}
    findings += _left_out([name for name in table.left if name], where, "not part of a long table")
    wide = _pivoted(long, findings, where)
    places = [long[level] for level in wide.index.names]

    def by_draw(columns: dict[str, Array]) -> dict[str, Array]:
        firsts = pd.DataFrame(columns, long.index).groupby(places).first().reindex(wide.index)
        return {name: firsts[name].to_numpy() for name in columns}

    table.left = by_draw(records) | {tidy(name): wide[name].to_numpy() for name in wide}
    table.stats = by_draw(table.stats)
    return [wide.index.get_level_values(level).to_numpy() for level in range(3)]


def _pivoted(long: pd.DataFrame, findings: list[Finding], where: str) -> pd.DataFrame:
    """`long` has the columns chain, iteration, warmup, name and value. The first three index."""
    if not is_numeric_dtype(long["value"]):
        raise InputError(f"{where}: the column of values holds text.")
    if long["iteration"].isna().all():
        long["iteration"] = long.groupby(["chain", "name"]).cumcount()
    places = ["chain", "iteration", "name"]
    for chain, at, name in long.loc[long.duplicated(places), places].to_numpy():
        raise InputError(f"{where}: `{name}` has two values at chain {chain}, iteration {at}.")
    names_given = long.groupby(["chain", "iteration"])["name"].transform("size")
    present = names_given == long["name"].nunique()
    if not present.all():
        odd = long[~present]
        if odd["iteration"].nunique() > 1 or odd.index[-1] != long.index[-1] or not present.any():
            chain, at = odd.iloc[0][["chain", "iteration"]]
            raise InputError(
                f"{where}: some variables lack a value at chain {chain}, iteration {at}."
            )
        message = f"The last draw in {where} is cut off, and is left out."
        findings.append(Finding.note(Code.CUT_OFF, message))
        long = long[present]
    wide = long.pivot(index=["chain", "iteration", "warmup"], columns="name", values="value")
    return wide[long["name"].unique()]


def _maybe_counts(table: Columns, where: str) -> list[Finding]:
    for label in table.find(_WEIGHTS):
        if (values := table.left[label]).dtype != object and is_whole(values) and values.min() >= 1:
            advice = f"If it counts the draws in each row, pass `--column {label}=count`."
            message = f"In {where}, {{}} was read as a variable."
            return about([label], Code.MAYBE_COUNTS, Verdict.PASS, message, advice)
    return []


def _left_out(names: list[str], where: str, why: str) -> list[Finding]:
    message = f"In {where}, these columns were left out because they are {why}: {{}}."
    return about(names, Code.COLUMNS_LEFT_OUT, Verdict.PASS, message)


def _split(whole: Chain, chain: Array, iteration: Array | None, warmup: Array) -> list[Chain]:
    where, findings = whole.where, whole.findings
    numbers, labels = pd.factorize(chain, sort=chain.dtype != object)
    if iteration is None or iteration.dtype == object:
        iteration = np.arange(len(numbers))
    restarts = np.r_[False, (iteration[1:] == iteration[0]) & (warmup[1:] >= warmup[:-1])]
    if len(labels) == 1 and restarts.any() and counts_up(iteration):
        numbers, labels = restarts.cumsum(), np.arange(restarts.sum() + 1)
        message = f"The iterations in {where} start again, so it was read as {len(labels)} chains."
        findings.append(Finding.note(Code.STACKED_CHAINS, message))
    order = np.lexsort([iteration, warmup == 0, numbers])
    chains = []
    for label, rows in zip(labels, np.split(order, np.bincount(numbers).cumsum()[:-1])):
        place = f"{where}, chain {label}".removesuffix(".0") if len(labels) > 1 else where
        if (repeats := (np.diff(iteration[rows]) == 0) & (np.diff(warmup[rows]) == 0)).any():
            raise InputError(
                f"{place}: iteration {iteration[rows][repeats.argmax()]:g} appears twice. If a "
                "column is not what its name suggests, pass `--column NAME=ROLE`."
            )
        counts = None if whole.counts is None else whole.counts[rows]
        early = int(np.count_nonzero(warmup[rows]))
        # Rows that are already in order need no copy.
        part = whole.taken(slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows)
        chains.append(replace(part, where=place, warmup=early, counts=counts))
    return chains
