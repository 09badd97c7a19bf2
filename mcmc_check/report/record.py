"""A result as JSON: `result.json`."""

import dataclasses
import json
import math
from typing import Any

import numpy as np
import pandas as pd

from mcmc_check.core import Result
from mcmc_check.core.version import __version__

FORMAT_VERSION = 1


def render_json(result: Result) -> str:
    record = {"format_version": FORMAT_VERSION, "mcmc_check": __version__} | _plain(result)
    return json.dumps(record, allow_nan=False, indent=1) + "\n"


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, so those become null."""
    if isinstance(value, Result):
        common = ("verdict", "kind", "headline", "subject", "findings", "settings", "reproduce")
        return _plain(
            {name: getattr(value, name) for name in common}
            | ({"rerun": value.rerun} if value.rerun else {})
            | value.details()
        )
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
    return None if isinstance(value, float) and not math.isfinite(value) else value
