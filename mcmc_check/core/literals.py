"""Values as the Python that rebuilds them."""

from collections.abc import Mapping
from pathlib import PurePath

import numpy as np

_LONGEST = 500
_MOST_VALUES = 60


def literal(value: object, arrays: bool = True) -> str | None:
    """None unless that is short. Arrays need NumPy as `np`."""
    try:
        text = _spelled(value, arrays)
    except TypeError:
        return None
    return text if len(text) <= _LONGEST else None


def _spelled(value: object, arrays: bool) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_spelled(name, arrays)}: {_spelled(v, arrays)}" for name, v in value.items())
        return "{" + ", ".join(pairs) + "}"
    if arrays and isinstance(value, np.ndarray):
        if value.dtype.kind not in "biuf" or not 0 < value.size <= _MOST_VALUES:
            raise TypeError
        kind = "" if value.dtype in (float, int, bool) else f", dtype='{value.dtype}'"
        return f"np.array({_spelled(value.tolist(), arrays)}{kind})"
    if (type(value) is list or type(value) is tuple) and len(value) <= _MOST_VALUES:
        items = ", ".join(_spelled(item, arrays) for item in value)
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if isinstance(value, np.generic):
        return _spelled(value.item(), arrays)
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    if value is None or isinstance(value, int | float | str | PurePath):
        return repr(str(value) if isinstance(value, PurePath | str) else value)
    raise TypeError
