"""The table of a comparison: each variable with its worst test."""

import numpy as np
import pandas as pd

from mcmc_check.checks.agreement.battery import PAIRED, Battery
from mcmc_check.draws import Scalars

_FACTS = ["mean", "reference_mean", "sd", "reference_sd", "ess", "reference_ess"]
_OF_WORST_TEST = ["statistic", "effect", "margin", "z", "p_value"]
COLUMNS = _FACTS + _OF_WORST_TEST
_CLOSEUPS = 6


def worst_first(battery: Battery, scalars: Scalars, alpha: float) -> tuple[pd.DataFrame, list[int]]:
    """The table, and the rows of `scalars` that deserve a picture."""
    table = _table(battery)
    order = np.lexsort(
        [-table["z"].abs().fillna(-1), table["surprise"], table["p_value"].fillna(2)]
    )
    tested = order[table["z"].notna().to_numpy()[order]]
    # Two bars make a dull picture, so a flag is shown only if it differs, or for want of others.
    dull = ((battery.variables["levels"] == 2) & (table["surprise"] > alpha)).to_numpy()
    tested = tested[np.argsort(dull[tested], kind="stable")]
    return table.iloc[order].drop(columns="surprise"), scalars.varied(tested, _CLOSEUPS)


def _table(battery: Battery) -> pd.DataFrame:
    variables = battery.variables
    tests = battery.at_true_size().assign(
        excess=(battery.tests["effect"] / battery.tests["margin"]).abs()
    )
    worst = tests.sort_values(["p_value", "face_p_value", "excess"], ascending=[True, True, False])
    worst = worst.drop_duplicates("series").set_index("series").reindex(range(len(variables)))
    worst = worst.set_axis(variables.index)
    paired = worst["statistic"].isin(PAIRED)
    partners = variables.index[worst.loc[paired, "detail"].astype(int)]
    worst.loc[paired, "statistic"] = [
        f"{statistic} with {partner}"
        for statistic, partner in zip(worst.loc[paired, "statistic"], partners)
    ]
    table = variables[_FACTS].copy()
    for column in _OF_WORST_TEST:
        table[column] = worst[column]
    return table.assign(surprise=worst["face_p_value"])
