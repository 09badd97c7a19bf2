"""Whatever a user holds, as `Draws`."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mcmc_check.arrays import Array
from mcmc_check.draws import arviz_data
from mcmc_check.draws.form import Draws
from mcmc_check.errors import InputError


def as_draws(source: Any, whose: str = "the draws") -> Draws:
    """Accepts `InferenceData`, `DataTree`, `Dataset`, a DataFrame, a path or a dict of arrays."""
    if isinstance(source, Draws):
        draws = source
    elif isinstance(source, str | os.PathLike):
        draws = arviz_data.read_netcdf(source)
    elif isinstance(source, pd.DataFrame):
        draws = _from_frame(source, whose)
    elif arviz_data.is_labelled(source):
        draws = arviz_data.from_labelled(source, whose)
    elif isinstance(source, Mapping):
        draws = _from_arrays(source, whose)
    else:
        raise InputError(
            f"Cannot read {whose} from a {type(source).__name__}. Give ArviZ data, a DataFrame, a "
            "path, or a dict of arrays shaped (chain, draw, ...)."
        )
    if not any(values.size for values in draws.variables.values()):
        raise InputError(f"There are no values in {whose}.")
    if "log_weight" in draws.variables or "log_weight" in draws.stats:
        raise InputError(f"There is a `log_weight` in {whose}; weighted draws are not supported.")
    return draws


def _from_arrays(arrays: Mapping[Any, Any], whose: str) -> Draws:
    variables = {str(name): _numeric(values, name, whose) for name, values in arrays.items()}
    first = next(iter(variables), "")
    for name, values in variables.items():
        if values.shape[:2] != variables[first].shape[:2]:
            raise InputError(
                f"In {whose}, `{first}` has (chain, draw) = {variables[first].shape[:2]} but "
                f"`{name}` has {values.shape[:2]}."
            )
    return Draws(variables)


def _numeric(values: Any, name: Any, whose: str) -> Array:
    try:
        array = np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else values
        array = np.asarray(array)
    except ValueError:
        raise InputError(f"In {whose}, the chains of `{name}` differ in length or shape.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"In {whose}, `{name}` holds {array.dtype} values, not real numbers.")
    if array.ndim < 2:
        raise InputError(
            f"In {whose}, `{name}` has shape {array.shape}, but (chain, draw, ...) is needed. "
            "For one chain, pass values[None]."
        )
    return array


def _from_frame(frame: pd.DataFrame, whose: str) -> Draws:
    frame = frame.reset_index(drop=not {"chain", "draw"} & set(frame.index.names))
    chains = [rows for _, rows in frame.groupby("chain")] if "chain" in frame else [frame]
    if "draw" in frame:
        chains = [rows.sort_values("draw", kind="stable") for rows in chains]
    names = [name for name in frame.columns if name not in ("chain", "draw")]
    return _from_arrays({name: [rows[name].to_numpy() for rows in chains] for name in names}, whose)
