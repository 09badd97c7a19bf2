"""A table with a row for each value, as one with a row for each draw."""

import pandas as pd

from mcmc_check.core import Code, Finding, InputError


def widened(long: pd.DataFrame, findings: list[Finding], where: str) -> pd.DataFrame:
    """`long` has the columns chain, iteration, warmup, name and value. The first three index."""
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
            Finding.note(Code.CUT_OFF, f"The last draw in {where} is cut off, and is left out.")
        )
        long = long[present]
    wide = long.pivot(index=["chain", "iteration", "warmup"], columns="name", values="value")
    return wide[long["name"].unique()]
