"""Constants that carry the noise of floating-point arithmetic, such as a sum that cancels."""

from dataclasses import replace

import numpy as np

from mcmc_check.arrays import Array
from mcmc_check.draws.form import Draws

_OF_OWN_SIZE = 100  # times the precision of a float
_OF_LARGEST = 5000
_BINARY_DIGITS = 12


def without_noise(run: Draws) -> Draws:
    floats = {n: v for n, v in run.variables.items() if v.dtype.kind == "f" and v.size}
    early = {name: values[:, :200] for name, values in floats.items()}
    largest = max((np.nan_to_num(np.abs(v), posinf=0).max() for v in early.values()), default=0)
    cleaned: dict[str, Array] = {}
    for name, values in floats.items():
        precision = np.finfo(values.dtype).eps
        limit = max(largest, 1) * precision * _OF_LARGEST
        with np.errstate(all="ignore"):
            widths = np.ptp(early[name], (0, 1))
        for at in np.argwhere((widths > 0) & (widths < limit)):
            if (constant := _constant_in(values[:, :, *at], limit)) is not None:
                cleaned.setdefault(name, values.copy())[:, :, *at] = constant
    return replace(run, variables=run.variables | cleaned) if cleaned else run


def _constant_in(series: Array, limit: float) -> float | None:
    """What cancellation leaves has few binary digits, unlike a variable that is merely tiny."""
    middle = float(np.median(series))
    if series.dtype == float and np.ptp(series) < _OF_OWN_SIZE * np.spacing(abs(middle)):
        return middle
    short = np.frexp(series.astype(float))[0] * 2**_BINARY_DIGITS
    is_short = np.mean(np.abs(short - np.rint(short)) < 0.01) > 0.9
    return 0.0 if is_short and np.abs(series).max() < limit and (series % 1).any() else None
