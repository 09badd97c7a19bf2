"""A result as JSON: `result.json`."""

import dataclasses
import json
import math

import numpy as np
import pandas as pd

from mcmc_check.core import Result
from mcmc_check.core.version import __version__

FORMAT_VERSION = 1


def render_json(result: Result) -> str:
    record = {"format_version": FORMAT_VERSION, "mcmc_check": __version__} | _fields(result)
    return json.dumps(_plain(record), allow_nan=False, indent=1) + "\n"


def _fields(result: Result) -> dict[str, object]:
    common = ("verdict", "kind", "headline", "subject", "findings", "settings", "reproduce")
    rerun = {"rerun": result.rerun} if result.rerun else {}
    return {name: getattr(result, name) for name in common} | rerun | result.details()


def _plain(value: object) -> object:
    """Strict JSON has no NaN or infinity, so those become null."""
    if isinstance(value, float):  # first, as nearly all are
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Result):
        return _plain(_fields(value))
    if isinstance(value, pd.DataFrame):
        return _plain({"name": list(value.index)} | {name: value[name].tolist() for name in value})
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.repr}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value
